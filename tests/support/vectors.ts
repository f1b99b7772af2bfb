import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";

export function vectorsOf(name) {
  const file = JSON.parse(readFileSync(join(PACKAGE_ROOT, "tests", "vectors", `${name}.json`), "utf8"));
  return file.vectors ?? file;
}

/** A new instance of one of tests/support/*.as.ts. */
export const testModule = (name) =>
  new WebAssembly.Instance(new WebAssembly.Module(readFileSync(join(PACKAGE_ROOT, "build", "tests", `${name}.wasm`))))
    .exports;

export const fromHex = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
