// Ferrite as a user installs it, outside the checkout, on a computer whose C compilers fail.

import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { judge, scratch, start } from "./programs.js";

const NOT_SOURCE = ["node_modules", "dist", "build", "images", "web", "tests", ".git"];

/** Without the settings that `npm test` hands down. */
const environment = (more) => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|command|config_local_prefix)/.test(name)),
  ),
  ...more,
});

/** With the wasm that the build has kept, which saves compiling the same sources again. */
export function copyOfSources() {
  for (const name of [...readdirSync(PACKAGE_ROOT).filter((each) => !NOT_SOURCE.includes(each)), "build/wasm"])
    cpSync(join(PACKAGE_ROOT, name), scratch(`source/${name}`), { recursive: true });
  return scratch("source");
}

export const npm = (cwd, words, more) => judge("npm", words, { cwd, env: environment(more) });

/** Returns the folder, and a way to start its `ferrite` with nothing but Node on the path, unless one is given. */
export function install(t, what) {
  const [folder, bare] = [scratch("user"), scratch("bare")];
  for (const each of [folder, bare]) mkdirSync(each);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  // audify is kept from looking for a download, so it fails too.
  const broken = { CC: "/bin/false", CXX: "/bin/false", npm_config_build_from_source: "audify" };
  npm(folder, ["install", "--prefer-offline", "--no-audit", "--no-fund", "--allow-git=all", what], broken);
  t.notOk(existsSync(join(folder, "node_modules/audify")), "audify did not install");
  const megabytes = Number.parseInt(judge("du", ["-s", "--si", "-BMB", join(folder, "node_modules")]), 10);
  t.ok(megabytes <= 100, `it takes ${megabytes} MB`);
  symlinkSync(process.execPath, join(bare, "node"));
  const begin = (words, PATH = bare) =>
    start(t, join(folder, "node_modules/.bin/ferrite"), words, {
      cwd: folder,
      env: { PATH, XDG_CACHE_HOME: scratch("cache") },
    });
  const run = async (words, path) => {
    const running = begin(words, path);
    return { status: await running.exited, stdout: running.stdout, stderr: running.stderr };
  };
  return { folder, begin, run };
}

export async function checkInstalled(t, { folder, begin, run }) {
  judge("gen_packets", ["-o", join(folder, "four.wav")]);
  t.match(await run(["decode", "four.wav"]), { status: 0, stdout: /^(WB2OSZ-15>TEST:.*\n){4}$/ });
  t.match(await run(["init", "aprs"]), { status: 0 });
  const station = begin(["run", "station.toml", "--device", "simulated", "--kiss-port", 0, "--dashboard-port", 0]);
  const [, address] = await station.said(/dashboard at (\S+)/);
  await station.said(/SIM\d.*>APZFER/);
  t.match(await (await fetch(`${address}page.js`)).text(), "EventSource");
  t.equal(await station.stop(), 0);
  t.match(await run(["doctor"], process.env.PATH), {
    status: 1,
    stdout: /^fault +board: no Ferrite board is attached/m,
  });
  t.match(await run(["devices"]), { status: 0, stderr: /"audify" did not load.*apt install alsa-utils/ });
  t.match(await run(["devices"], process.env.PATH), {
    stdout: /sound card +card:Default ALSA Device +through arecord/,
  });
  const mailbox = begin(["mailbox", "--db", "mail.db", "--jmp-port", 0]);
  const [, port] = await mailbox.said(/JMP on [\d.]+:(\d+)/);
  t.match(await run(["mail", "send", `jmp://N0CALL@127.0.0.1:${port}`, "station.toml", "--bulletin"]), { status: 0 });
  t.equal(await mailbox.stop(), 0);

  writeFileSync(
    join(folder, "use.ts"),
    `import { encodePrimitive } from "ferrite-tnc";
import type { SisClient } from "ferrite-tnc/hf";
import { JmpClient } from "ferrite-tnc/mailbox";
import { Modem, parseFrameText } from "ferrite-tnc/packet";
const modem = await Modem.create();
console.log(typeof JmpClient, modem.receive(modem.transmit(parseFrameText("A>B:c"))).length);
export const send = (client: SisClient): Promise<void> => client.send("1.0.0.2", Buffer.of(1));
// @ts-expect-error
export const wrong = (client: SisClient): Promise<void> => client.send(1, "text");
console.log(encodePrimitive({ type: "KEEP_ALIVE" }).toString("hex"));`,
  );
  const types = ["--types", "node", "--typeRoots", join(PACKAGE_ROOT, "node_modules/@types")];
  judge(
    join(PACKAGE_ROOT, "node_modules/.bin/tsc"),
    ["use.ts", "--strict", "--module", "nodenext", "--target", "es2025", "--lib", "es2025", ...types],
    { cwd: folder },
  );
  t.equal(
    judge(process.execPath, ["use.js"], { cwd: folder }),
    "function 1\n90eb00000111\n",
    "the exports run, and have types",
  );
}
