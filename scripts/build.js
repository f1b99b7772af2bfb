// Builds the wasm modules and the ferrite command into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { bundleCompilers } from "./bundle-compilers.js";
import { compileWasm } from "./compile-wasm.js";
import { listModes } from "./list-modes.js";

// npx prepares the package at every call, which would take dist/ from under a running station.
if (process.env.npm_command === "exec" && existsSync("dist/ferrite.js")) process.exit();

const NODE_ENTRIES = ["index", "hf", "mailbox"];

const { build } = await import("esbuild");
const { buildPages } = await import("./build-pages.js");

listModes();
rmSync("dist", { recursive: true, force: true });

await compileWasm([
  ...["vsat", "hf-audio", "hf", "npr", "packet", "vsat-codec", "npr-codec", "hf-codec", "serial-codec"].map((name) => [
    `dist/${name}.wasm`,
    `boards/virtual/${name}.ts`,
    "--target",
    name.split("-")[0],
    // A computer has room for a window that lasts the longest transmission, at the highest rate.
    ...(name === "hf" || name === "hf-audio" ? ["--initialMemory", "8", "--maximumMemory", "8"] : []),
  ]),
  ["dist/kernels.wasm", "host/signal/audio/kernels.as.ts", "--enable", "simd"],
]);
await bundleCompilers("dist/compilers");

await build({
  entryPoints: {
    ferrite: "host/cli/main.ts",
    ...Object.fromEntries(NODE_ENTRIES.map((name) => [name, `host/api/${name}.ts`])),
    "ptt-guardian": "host/device/ptt/guardian-main.ts",
    "list-cards": "host/cli/boards/list-cards.ts",
    "pack-images": "host/cli/boards/pack-images.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node26",
  packages: "external",
});
chmodSync("dist/ferrite.js", 0o755);
// One file that needs nothing else, so that it works under any bundler, or with none.
const embedded = ["packet", "kernels"].map((name) => [name, readFileSync(`dist/${name}.wasm`, "base64")]);
await build({
  entryPoints: ["host/api/packet.ts"],
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "browser",
  target: "es2025",
  plugins: [
    {
      name: "embed",
      setup: ({ onResolve }) =>
        onResolve({ filter: /built-module\.js$/ }, () => ({ path: resolve("host/base/embedded-module.ts") })),
    },
  ],
  define: { EMBEDDED_WASM: JSON.stringify(Object.fromEntries(embedded)) },
  footer: { js: `/*! This holds the "events" package.\n\n${readFileSync("node_modules/events/LICENSE")}*/` },
});
await buildPages();

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "host/api"], { stdio: "inherit" });

if (["pack", "publish"].includes(process.env.npm_command)) await import("../dist/pack-images.js");
