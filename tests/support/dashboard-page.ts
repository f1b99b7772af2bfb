/** `faults` gathers the page's errors, and its requests to anywhere else. */
export async function openPage(t, browser, address, width = 1100, prepare = undefined) {
  const [page, faults] = [await browser.newPage({ viewport: { width, height: 700 } }), []];
  page.on("pageerror", (error) => faults.push(error.message));
  const isOwn = (url) => url.startsWith(new URL(".", address).href) || /^(blob|data):/.test(url);
  page.on("request", (request) => isOwn(request.url()) || faults.push(request.url()));
  page.setDefaultTimeout(60_000);
  t.teardown(() => page.close());
  await prepare?.(page);
  await page.goto(address);
  const shows = (selector, text) =>
    page
      .locator(selector, { hasText: text })
      .first()
      .waitFor()
      .then(() => t.pass(`${selector} shows ${text}`));
  return { page, faults, shows };
}
