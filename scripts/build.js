// Builds the wasm image and the ferrite command into dist/.
import { chmodSync, rmSync } from "node:fs";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });

const { error } = await asc.main(["boards/virtual/packet.ts", "--target", "packet", "-o", "dist/packet.wasm"], {
  stderr: process.stderr,
});
if (error) process.exit(1);

await build({
  entryPoints: { ferrite: "host/cli/main.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
chmodSync("dist/ferrite.js", 0o755);
