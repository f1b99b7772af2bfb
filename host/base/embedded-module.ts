// Takes the place of built-module.ts in the build for browsers, which has no files to read.

import { fromLatin1 } from "./bytes.js";

/** In base64, by name. The build puts them here. */
declare const EMBEDDED_WASM: Record<string, string>;

const modules = new Map<string, WebAssembly.Module>();

export function builtModule(name: string): WebAssembly.Module {
  const module = modules.get(name) ?? new WebAssembly.Module(fromLatin1(atob(EMBEDDED_WASM[name])) as BufferSource);
  modules.set(name, module);
  return module;
}
