// Bundles the tests and benchmarks into build/, where they start far sooner than through a TypeScript loader.
import { readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

const sources = readdirSync("tests", { recursive: true }).map((name) => join("tests", name));
rmSync("build/tests", { recursive: true, force: true });

await build({
  entryPoints: [...sources.filter((name) => name.endsWith(".test.ts")), "tests/bench/main.ts"],
  outbase: "tests",
  outdir: "build/tests",
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  sourcemap: "inline",
});

for (const name of sources.filter((path) => /^tests.support.*\.as\.ts$/.test(path))) {
  const words = [name, "--target", "packet", "-o", `build/tests/${basename(name, ".as.ts")}.wasm`];
  if ((await asc.main(words, { stderr: process.stderr })).error) process.exit(1);
}
