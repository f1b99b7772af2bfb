/** By their codes in boards/runtime/wasm-rt.h. */
const TRAP_NAMES: StaticArray<string> = [
  "after a trap: processor fault",
  "after a trap: memory access out of bounds",
  "after a trap: integer overflow",
  "after a trap: division by zero",
  "after a trap: failed check",
];

export function describeTrap(code: i32): string {
  return TRAP_NAMES[min(code, TRAP_NAMES.length - 1)];
}
