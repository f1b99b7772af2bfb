// Bundles the tests and benchmarks into build/, where they start far sooner than through a TypeScript loader.
import { readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { compileWasm } from "./compile-wasm.js";

const sources = readdirSync("tests", { recursive: true }).map((name) => join("tests", name));
rmSync("build/tests", { recursive: true, force: true });

await build({
  entryPoints: [...sources.filter((name) => name.endsWith(".test.ts")), "tests/bench/main.ts", "tests/soak/main.ts"],
  outbase: "tests",
  outdir: "build/tests",
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  sourcemap: "linked",
});

await compileWasm(
  sources
    .filter((name) => /^tests.support.*\.as\.ts$/.test(name))
    .map((name) => [`build/tests/${basename(name, ".as.ts")}.wasm`, name, "--target", "packet"]),
);
