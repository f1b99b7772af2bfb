import { Failure } from "../../base/errors.js";

/** The firmware did something that rp2040js would let pass and a real RP2040 would not. */
export class BrokenRule extends Failure {
  constructor(rule: string) {
    super(`the firmware would fail on a real RP2040: ${rule}`);
  }
}

export function demand(condition: boolean, rule: string): asserts condition {
  if (!condition) throw new BrokenRule(rule);
}

export function hex(address: number): string {
  return `0x${(address >>> 0).toString(16).padStart(8, "0")}`;
}

/** A peripheral as rp2040js addresses it. */
interface Peripheral {
  readUint32(offset: number): number;
  writeUint32(offset: number, value: number): void;
  writeUint32Atomic(offset: number, value: number, alias: number): void;
}

interface Hooks {
  /** Runs before either kind of access. */
  check?(): void;
  /** Returning undefined leaves the read to the peripheral. */
  read?(offset: number): number | undefined;
  /** Given the register's new value. Returning true keeps the write from the peripheral. */
  write?(offset: number, value: number): unknown;
}

/** A peripheral with hooks around it. Without `inner`, registers that no hook takes are plain storage. */
export function hooked(inner: Peripheral | undefined, hooks: Hooks): Peripheral {
  const stored = new Map<number, number>();
  const peek = (offset: number): number => hooks.read?.(offset) ?? inner?.readUint32(offset) ?? stored.get(offset) ?? 0;
  const writeUint32Atomic = (offset: number, bits: number, alias: number): void => {
    hooks.check?.();
    const old = alias === 0 ? 0 : peek(offset);
    const value = [bits, old ^ bits, old | bits, old & ~bits][alias] >>> 0;
    if (hooks.write?.(offset, value) === true) return;
    if (inner) inner.writeUint32Atomic(offset, bits, alias);
    else stored.set(offset, value);
  };
  return {
    readUint32: (offset) => {
      hooks.check?.();
      return peek(offset);
    },
    writeUint32: (offset, value) => writeUint32Atomic(offset, value, 0),
    writeUint32Atomic,
  };
}

/** The key of a base address in rp2040js's table of peripherals. */
export function slot(base: number): number {
  return (base >>> 14) << 2;
}
