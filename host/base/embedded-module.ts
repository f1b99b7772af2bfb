// Takes the place of built-module.ts in the build for browsers, which has no files to read.

/** In base64, by name. The build puts them here. */
declare const EMBEDDED_WASM: Record<string, string>;

const modules = new Map<string, WebAssembly.Module>();

export function builtModule(name: string): WebAssembly.Module {
  const module = modules.get(name) ?? new WebAssembly.Module(Uint8Array.fromBase64(EMBEDDED_WASM[name]));
  modules.set(name, module);
  return module;
}
