import { appendFileSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { toUf2 } from "../../flash-tools/uf2.js";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { binaryFor, boardNamed } from "../../host/device/images.js";
import { checkInstalled, copyOfSources, install, npm } from "../support/installed.js";

t.test("a packed release works, and its images need no compiler", async (t) => {
  const source = copyOfSources();
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(source, "node_modules"));
  const installed = install(t, join(source, npm(source, ["pack"]).trim().split("\n").at(-1)));
  const [{ run, folder }, root] = [installed, join(installed.folder, "node_modules/ferrite-tnc")];
  await checkInstalled(t, installed);
  t.equal(readdirSync(join(root, "images")).filter((name) => name.endsWith(".uf2")).length, 6);

  t.match(await run(["web", "-o", "site"]), { status: 0 });
  for (const site of [join(folder, "site"), join(root, "web")]) {
    const links = [...readFileSync(join(site, "index.html"), "utf8").matchAll(/href="(firmware\/(.*?))"/g)];
    const isPacked = ([, path, name]) =>
      readFileSync(join(site, path)).equals(readFileSync(join(root, "images", name)));
    t.equal(links.filter(isPacked).length, 6, "the web page offers them");
  }

  const build = ["build", "--board", "opentnc", "-o", "image.uf2"];
  t.match(await run(build), { status: 0, stdout: /as the package carries it/ });
  t.ok(readFileSync(join(folder, "image.uf2")).equals(toUf2(await binaryFor(boardNamed("opentnc")), "rp2040")));
  t.match(await run(["console", "--device", "emulated:pico-tnc", "status"]), { status: 0, stdout: /board +pico-tnc/ });
  appendFileSync(join(root, "boards/opentnc/pins.ts"), "// moved\n");
  t.match(
    await run(build),
    { status: 1, stderr: /needs arm-none-eabi-gcc/ },
    "once a source is changed, they are not used",
  );
  t.match(
    await run(build, process.env.PATH),
    { status: 0, stdout: /RAM/ },
    "and with the ARM compiler it builds its own",
  );
});
