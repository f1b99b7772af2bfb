// The commonest ARMv6-M instructions, several times as fast as rp2040js runs them. The tests hold the two to the same results.

import type { RP2040 } from "rp2040js";

const RAM_START = 0x20000000;
const FLASH_REGION = 0x10;
const [SP, PC] = [13, 15];

/** For each condition of a branch, a bit for each value of the flags NZCV that meets it. */
const CONDITIONS = Uint16Array.from({ length: 14 }, (_, condition) => {
  let meeting = 0;
  for (let flags = 0; flags < 16; flags++) {
    const [n, z, c, v] = [8, 4, 2, 1].map((bit) => (flags & bit) !== 0);
    const holds = [z, c, n, v, c && !z, n === v, n === v && !z][condition >> 1];
    if (holds !== (condition % 2 === 1)) meeting |= 1 << flags;
  }
  return meeting;
});

/** Loads and stores, as the instructions with a register offset number them. */
enum Access {
  StoreWord,
  StoreHalf,
  StoreByte,
  LoadSignedByte,
  LoadWord,
  LoadHalf,
  LoadByte,
  LoadSignedHalf,
}
const MISALIGNMENTS = Uint8Array.of(3, 1, 0, 0, 3, 1, 0, 1);
const NO_ACCESS = -1;

export class QuickCore {
  private readonly registers: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly halves: Uint16Array;
  private readonly words: Int32Array;

  /** `fetch` reads an instruction from flash. */
  constructor(
    private readonly chip: RP2040,
    private readonly fetch: (address: number) => number,
  ) {
    this.registers = new Int32Array(chip.core.registers.buffer);
    this.bytes = chip.sram;
    this.halves = new Uint16Array(chip.sram.buffer);
    this.words = new Int32Array(chip.sram.buffer);
  }

  /** Runs for at least `budget` cycles, or up to an instruction or an address that it leaves to rp2040js. Returns the cycles. */
  run(budget: number): number {
    const { core } = this.chip;
    const { registers: r, bytes, halves, words } = this;
    const ramBytes = bytes.length | 0;
    if (core.interruptsUpdated || (core.N && core.Z)) return 0;
    // The last result stands for N and Z.
    let result = core.Z ? 0 : core.N ? -1 : 1;
    let carry = Number(core.C) | 0;
    let overflow = Number(core.V) | 0;
    let pc = r[PC] & ~1;
    let cycles = 0;
    running: while (cycles < budget) {
      const codeAt = (pc - RAM_START) | 0;
      const isInRam = codeAt >= 0 && codeAt < ramBytes;
      if (!isInRam && pc >> 24 !== FLASH_REGION) break;
      const op = isInRam ? halves[codeAt >> 1] : this.fetch(pc);
      const low = op & 7;
      const middle = (op >> 3) & 7;
      const field = (op >> 6) & 31;
      // A sum is a + b + carryIn, which goes to a register if `target` is one.
      let a = 0;
      let b = 0;
      let carryIn = -1;
      let target = low;
      let access = NO_ACCESS;
      let address = 0;
      switch (op >> 11) {
        case 0:
          a = r[middle];
          if (field > 0) carry = (a >> (32 - field)) & 1;
          result = r[low] = a << field;
          break;
        case 1:
        case 2:
          if (field === 0) break running;
          a = r[middle];
          carry = (a >> (field - 1)) & 1;
          result = r[low] = op & 0x1000 ? a >> field : (a >>> field) | 0;
          break;
        case 3:
          a = r[middle];
          carryIn = (op >> 9) & 1;
          b = (op & 0x400 ? field & 7 : r[field & 7]) ^ (0 - carryIn);
          break;
        case 4:
          result = r[(op >> 8) & 7] = op & 255;
          break;
        case 5:
        case 6:
        case 7:
          a = r[(op >> 8) & 7];
          carryIn = (op >> 11) & 1;
          b = (op & 255) ^ (0 - carryIn);
          target = op >> 11 === 5 ? -1 : (op >> 8) & 7;
          break;
        case 8:
          a = r[low];
          b = r[middle];
          switch (field) {
            case 0:
              result = r[low] = a & b;
              break;
            case 1:
              result = r[low] = a ^ b;
              break;
            case 5:
              carryIn = carry;
              break;
            case 6:
              b = ~b;
              carryIn = carry;
              break;
            case 8:
              result = a & b;
              break;
            case 9:
              a = 0;
              b = ~b;
              carryIn = 1;
              break;
            case 10:
              b = ~b;
              carryIn = 1;
              target = -1;
              break;
            case 12:
              result = r[low] = a | b;
              break;
            case 13:
              result = r[low] = Math.imul(a, b);
              break;
            case 14:
              result = r[low] = a & ~b;
              break;
            case 15:
              result = r[low] = ~b;
              break;
            default: {
              // ADD, CMP and MOV with any register.
              const to = low | ((op >> 4) & 8);
              const from = (op >> 3) & 15;
              if (field < 16 || field >= 28 || to === SP || to === PC || from === PC) break running;
              if (field >= 24) r[to] = r[from];
              else if (field < 20) r[to] += r[from];
              else {
                a = r[to];
                b = ~r[from];
                carryIn = 1;
                target = -1;
              }
            }
          }
          break;
        case 9:
          access = Access.LoadWord;
          target = (op >> 8) & 7;
          address = (((pc + 4) & ~3) + ((op & 255) << 2)) | 0;
          break;
        case 10:
        case 11:
          access = (op >> 9) & 7;
          address = (r[middle] + r[field & 7]) | 0;
          break;
        case 12:
        case 13:
          access = op & 0x800 ? Access.LoadWord : Access.StoreWord;
          address = (r[middle] + (field << 2)) | 0;
          break;
        case 14:
        case 15:
          access = op & 0x800 ? Access.LoadByte : Access.StoreByte;
          address = (r[middle] + field) | 0;
          break;
        case 16:
        case 17:
          access = op & 0x800 ? Access.LoadHalf : Access.StoreHalf;
          address = (r[middle] + (field << 1)) | 0;
          break;
        case 18:
        case 19:
          access = op & 0x800 ? Access.LoadWord : Access.StoreWord;
          target = (op >> 8) & 7;
          address = (r[SP] + ((op & 255) << 2)) | 0;
          break;
        case 22:
          if (op >> 8 !== 0xb2) break running;
          b = op & 0x40 ? 24 : 16;
          r[low] = op & 0x80 ? (r[middle] << b) >>> b : (r[middle] << b) >> b;
          break;
        case 26:
        case 27:
          if ((op & 0xe00) === 0xe00) break running;
          a = ((result >> 31) & 8) | (result === 0 ? 4 : 0) | (carry << 1) | overflow;
          if (((CONDITIONS[(op >> 8) & 15] >> a) & 1) === 0) break;
          pc = (pc + ((op << 24) >> 23) + 2) | 0;
          cycles++;
          break;
        case 28:
          pc = (pc + ((op << 21) >> 20) + 2) | 0;
          cycles++;
          break;
        default:
          break running;
      }
      if (carryIn >= 0) {
        result = (a + b + carryIn) | 0;
        carry = (((a & b) | ((a | b) & ~result)) >> 31) & 1;
        overflow = (((a ^ result) & (b ^ result)) >> 31) & 1;
        if (target >= 0) r[target] = result;
      } else if (access !== NO_ACCESS) {
        const at = (address - RAM_START) | 0;
        if (at < 0 || at >= ramBytes || at & MISALIGNMENTS[access]) break;
        if (access === Access.LoadWord) r[target] = words[at >> 2];
        else if (access === Access.StoreWord) words[at >> 2] = r[target];
        else this.moveNarrow(access, at, target);
        cycles++;
      }
      pc = (pc + 2) | 0;
      cycles++;
    }
    r[PC] = pc;
    core.N = result < 0;
    core.Z = result === 0;
    core.C = carry === 1;
    core.V = overflow === 1;
    core.cycles += cycles;
    return cycles;
  }

  private moveNarrow(access: Access, at: number, register: number): void {
    const { registers: r, bytes, halves } = this;
    if (access === Access.StoreHalf) halves[at >> 1] = r[register];
    else if (access === Access.StoreByte) bytes[at] = r[register];
    else if (access === Access.LoadHalf) r[register] = halves[at >> 1];
    else if (access === Access.LoadByte) r[register] = bytes[at];
    else r[register] = access === Access.LoadSignedHalf ? (halves[at >> 1] << 16) >> 16 : (bytes[at] << 24) >> 24;
  }
}
