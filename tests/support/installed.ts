// Ferrite as a user installs it, outside the checkout, on a computer whose C compilers fail.

import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { judge, scratch, start } from "./programs.js";

const NOT_SOURCE = ["node_modules", "dist", "build", "images", "tests", ".git"];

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
  const broken = { CC: "/bin/false", CXX: "/bin/false", npm_config_build_from_source: "true" };
  npm(folder, ["install", "--prefer-offline", "--no-audit", "--no-fund", what], broken);
  t.notOk(existsSync(join(folder, "node_modules/better-sqlite3")), "the native packages failed to build");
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
  t.match(await run(["doctor"]), { status: 1, stdout: /^fault +board: .*optional package "serialport"/m });
  t.match(await run(["mailbox", "--db", "mail.db", "--jmp-port", 0]), {
    status: 1,
    stderr: /optional package "better-sqlite3".*C\+\+ compiler/,
  });

  writeFileSync(
    join(folder, "use.ts"),
    `import { encodePrimitive, type SisClient } from "ferrite-tnc";
export const send = (client: SisClient): Promise<void> => client.send("1.0.0.2", Buffer.of(1));
// @ts-expect-error
export const wrong = (client: SisClient): Promise<void> => client.send(1, "text");
console.log(encodePrimitive({ type: "KEEP_ALIVE" }).toString("hex"));`,
  );
  const types = ["--types", "node", "--typeRoots", join(PACKAGE_ROOT, "node_modules/@types")];
  judge(
    join(PACKAGE_ROOT, "node_modules/.bin/tsc"),
    ["use.ts", "--strict", "--module", "nodenext", "--lib", "es2023", ...types],
    { cwd: folder },
  );
  t.equal(judge(process.execPath, ["use.js"], { cwd: folder }), "90eb00000111\n", "the exports run, and have types");
}
