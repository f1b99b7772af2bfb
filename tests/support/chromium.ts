import { chromium } from "playwright-core";
import { judge } from "./programs.js";

export async function launchChromium(t, more = []) {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? judge("sh", ["-c", "command -v chromium"]).trim(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      ...more,
    ],
  });
  t.teardown(() => browser.close());
  return browser;
}
