// `ferrite build` needs asc and wasm2c. Their packages take 108 MB, so Ferrite carries only those two programs, in 16 MB.
import { cpSync, existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";

const NOTICES = ["assemblyscript/LICENSE", "assemblyscript/NOTICE", "binaryen/LICENSE", "long/LICENSE", "wabt/LICENSE"];

export async function bundleCompilers(folder) {
  const { assemblyscript, wabt } = JSON.parse(readFileSync("package.json")).devDependencies;
  const kept = `build/compilers-${assemblyscript}-${wabt}`;
  if (!existsSync(kept)) {
    const { build } = await import("esbuild");
    const partial = `${kept}.partial`;
    rmSync(partial, { recursive: true, force: true });
    await build({
      entryPoints: ["node_modules/assemblyscript/bin/asc.js"],
      outfile: join(partial, "asc.mjs"),
      bundle: true,
      minifyWhitespace: true,
      charset: "utf8",
      format: "esm",
      platform: "node",
    });
    cpSync("node_modules/wabt/bin/wasm2c", join(partial, "wasm2c.cjs"));
    for (const name of NOTICES) cpSync(join("node_modules", name), join(partial, name.replace("/", "-")));
    renameSync(partial, kept);
  }
  cpSync(kept, folder, { recursive: true });
}
