// Fits wasm2c's output to a small chip. It edits generated text, so wabt is pinned and every miss is an error.

import { ToolError } from "./tool-error.js";

const ACCESS =
  /\bi(32|64)_(load|store)(8|16|32)?(?:_([su]))?_default32\(&instance->w2c_memory, \(u64\)\((\w+)\)(?: \+ (\d+)u?)?(?:, (\w+))?\)/g;
const SEGMENT = /^static const u8 (data_segment_\w+)\[\] = \{([^}]*)\};/gm;
const SEGMENT_LOAD = /^ *LOAD_DATA\(instance->w2c_memory, (\d+)u, (\w+), \d+\);\n/gm;
/** These serve only indirect calls. */
const FUNCTION_TYPES = /^FUNC_TYPE_T\(.*\n|^wasm_rt_func_type_t wasm2c_fw_get_func_type[\s\S]*?^}/gm;
/** The first line after wasm2c's preamble declares one of the module's functions. */
const END_OF_PREAMBLE = /^(?:static )?(?:void|u32|u64) w2c_fw_\w+\(w2c_fw\*/m;
const DECLARATION = /^static (?=\w+ w2c_fw_(\w+)\(w2c_fw\*[^{]*;$)/gm;
/** These may run before RAM is filled, or while flash is off; so they are left for the compiler to put inside their callers. */
const ANYWHERE =
  /^(hal\/rp2040\/(clocks|resets|registers|watchdog|gpio|status-led\/(light|force))|boards\/rp2040\/entry-points|~lib\/(?!util\/memory))/;
/** What operations.h does not provide. */
const UNSUPPORTED = /\b(?:[if](?:32|64)_(?:load|store)\w*|memory_(?:copy|fill|init)|CALL_INDIRECT|f32|f64)\b/;

interface Translation {
  source: string;
  /** Linear memory as the module begins with it, up to the last byte that it sets. */
  memory: Buffer;
}

function rewriteAccess(_call: string, ...parts: (string | undefined)[]): string {
  const [valueBits, action, cellBits = valueBits, sign = "u", base, offset = "0", value] = parts;
  const cell = `AT(${sign}${cellBits}, ${base}, ${offset}u)`;
  return action === "load" ? `(u${valueBits})${cell}` : `${cell} = ${value}`;
}

/** Hundreds of small copies would cost more flash than the gaps between them. */
function mergeSegments(source: string): Buffer {
  const segments = new Map(
    [...source.matchAll(SEGMENT)].map(([, name, bytes]) => [name, Buffer.from(bytes.replace(/0x|[\s,]/g, ""), "hex")]),
  );
  const loads = [...source.matchAll(SEGMENT_LOAD)].map(([, address, name]) => {
    const bytes = segments.get(name);
    if (!bytes) throw new ToolError(`wasm2c's output has no ${name}; is wabt the version in package.json?`);
    return { address: Number(address), bytes };
  });
  const memory = Buffer.alloc(Math.max(4, ...loads.map(({ address, bytes }) => address + bytes.length)));
  for (const { address, bytes } of loads) memory.set(bytes, address);
  return memory;
}

/** wasm2c writes each sign in a name as 0x and its code. */
const nameOf = (mangled: string): string =>
  mangled.replace(/0x([0-9A-F]{2})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));

/** With `inRam`, any other function is marked for flash. */
export function translate(generated: string, inRam = /^/, inCache?: RegExp): Translation {
  const place = (declaration: string, mangled: string): string => {
    const name = nameOf(mangled);
    if (inRam.test(name) || ANYWHERE.test(name)) return declaration;
    return inCache?.test(name) ? "static OFTEN_RUN " : "static SELDOM_RUN ";
  };
  const start = generated.search(END_OF_PREAMBLE);
  if (start < 0) throw new ToolError("wasm2c's output is not as expected; is wabt the version in package.json?");
  const body = generated.slice(start);
  const source = body
    .replace(FUNCTION_TYPES, "")
    .replace(SEGMENT, "")
    .replace(SEGMENT_LOAD, "")
    .replace(DECLARATION, place)
    .replace(ACCESS, rewriteAccess);
  const unsupported = UNSUPPORTED.exec(source);
  if (unsupported) throw new ToolError(`the firmware uses ${unsupported[0]}, which the chips' runtime does not have`);
  return { source, memory: mergeSegments(body) };
}
