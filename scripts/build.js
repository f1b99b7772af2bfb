// Builds the wasm modules and the ferrite command into dist/.
import { chmodSync, existsSync, rmSync } from "node:fs";
import { compileWasm } from "./compile-wasm.js";

// npx prepares the package at every call, which would take dist/ from under a running station.
if (process.env.npm_command === "exec" && existsSync("dist/ferrite.js")) process.exit();

const { build } = await import("esbuild");

rmSync("dist", { recursive: true, force: true });

await compileWasm([
  ...["vsat", "hf-audio", "hf", "npr", "packet", "vsat-codec", "npr-codec", "hf-codec"].map((name) => [
    `dist/${name}.wasm`,
    `boards/virtual/${name}.ts`,
    "--target",
    name.split("-")[0],
  ]),
  ["dist/kernels.wasm", "host/signal/audio/kernels.as.ts", "--enable", "simd"],
]);

await build({
  entryPoints: {
    ferrite: "host/cli/main.ts",
    index: "host/api/index.ts",
    "list-cards": "host/cli/boards/list-cards.ts",
    "pack-images": "host/cli/boards/pack-images.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
chmodSync("dist/ferrite.js", 0o755);
await build({
  entryPoints: ["index.html", "page.css", "page.ts"].map((name) => `host/station/dashboard/page/${name}`),
  outdir: "dist/dashboard",
  bundle: true,
  format: "esm",
  target: "es2022",
  loader: { ".html": "copy" },
});

const { default: ts } = await import("typescript");
const { options } = ts.getParsedCommandLineOfConfigFile("tsconfig.json", {}, ts.sys);
// Types are checked by npm run check.
const declarations = {
  noEmit: false,
  noCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
  outDir: "dist/types",
};
ts.createProgram(["host/api/index.ts"], { ...options, ...declarations }).emit();

if (["pack", "publish"].includes(process.env.npm_command)) await import("../dist/pack-images.js");
