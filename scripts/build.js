// Builds the wasm modules and the ferrite command into dist/.
import { chmodSync, existsSync, rmSync } from "node:fs";

// npx prepares the package at every call, which would take dist/ from under a running station.
if (process.env.npm_command === "exec" && existsSync("dist/ferrite.js")) process.exit();

const { default: asc } = await import("assemblyscript/asc");
const { build } = await import("esbuild");

rmSync("dist", { recursive: true, force: true });

for (const words of [
  ["boards/virtual/packet.ts", "--target", "packet", "-o", "dist/packet.wasm"],
  ["boards/virtual/npr.ts", "--target", "npr", "-o", "dist/npr.wasm"],
  ["boards/virtual/npr-codec.ts", "--target", "npr", "-o", "dist/npr-codec.wasm"],
  ["boards/virtual/hf.ts", "--target", "hf", "-o", "dist/hf.wasm"],
  ["boards/virtual/hf-audio.ts", "--target", "hf", "-o", "dist/hf-audio.wasm"],
  ["boards/virtual/hf-codec.ts", "--target", "hf", "-o", "dist/hf-codec.wasm"],
  ["boards/virtual/vsat.ts", "--target", "vsat", "-o", "dist/vsat.wasm"],
  ["boards/virtual/vsat-codec.ts", "--target", "vsat", "-o", "dist/vsat-codec.wasm"],
  ["host/audio/kernels.as.ts", "--enable", "simd", "-o", "dist/kernels.wasm"],
]) {
  if ((await asc.main(words, { stderr: process.stderr })).error) process.exit(1);
}

await build({
  entryPoints: { ferrite: "host/cli/main.ts", index: "host/index.ts", "list-cards": "host/cli/list-cards.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
chmodSync("dist/ferrite.js", 0o755);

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
ts.createProgram(["host/index.ts"], { ...options, ...declarations }).emit();
