import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** This code runs bundled, from folders at several depths. */
function findRoot(): string {
  let folder = import.meta.dirname;
  while (!existsSync(join(folder, "asconfig.json")) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

export const PACKAGE_ROOT = findRoot();

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")).version;
}

export function builtPath(file: string): string {
  return join(PACKAGE_ROOT, "dist", file);
}

export function builtModulePath(name: string): string {
  return builtPath(`${name}.wasm`);
}
