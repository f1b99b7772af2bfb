import { readFileSync } from "node:fs";
import { causeOf, Failure } from "./errors.js";
import { builtModulePath } from "./package-files.js";

const modules = new Map<string, WebAssembly.Module>();

/** A module that the build has put in dist/, compiled once. */
export function builtModule(name: string): WebAssembly.Module {
  try {
    return modules.getOrInsertComputed(name, () => new WebAssembly.Module(readFileSync(builtModulePath(name))));
  } catch (error) {
    throw new Failure(`cannot load ${builtModulePath(name)}: ${causeOf(error)}; run "npm run build"`);
  }
}
