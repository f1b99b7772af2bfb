// Builds the wasm modules and the ferrite command into dist/.
import { chmodSync, rmSync } from "node:fs";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });

for (const words of [
  ["boards/virtual/packet.ts", "--target", "packet", "-o", "dist/packet.wasm"],
  ["host/audio/kernels.as.ts", "--enable", "simd", "-o", "dist/kernels.wasm"],
]) {
  if ((await asc.main(words, { stderr: process.stderr })).error) process.exit(1);
}

await build({
  entryPoints: { ferrite: "host/cli/main.ts", "list-cards": "host/cli/list-cards.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
chmodSync("dist/ferrite.js", 0o755);
