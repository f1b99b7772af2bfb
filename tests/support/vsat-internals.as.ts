// The parts of NPR-VSAT's coding that the vectors reach.

import { ReedSolomonDecoder } from "../../firmware/fec/reed-solomon-decoder";
import { codeWith } from "../../firmware/vsat/coding/block";
import { HAMMING_WORDS, HammingDecoder } from "../../firmware/vsat/coding/hamming";

const block = new StaticArray<u8>(255);
const soft = new StaticArray<i32>(12);
const hamming = new HammingDecoder();
const decoder = new ReedSolomonDecoder();

export function blockAddress(): usize {
  return changetype<usize>(block);
}

export function encode(length: i32, parity: i32): void {
  codeWith(parity).encode(block, 0, length - parity);
}

export function decode(length: i32, parity: i32): i32 {
  decoder.load(codeWith(parity), block, 0, length);
  return decoder.decode(0);
}

export function wordOf(byte: i32): i32 {
  return HAMMING_WORDS[byte];
}

/** The bits in `weak` are heard faintly. */
export function byteOf(word: i32, weak: i32): i32 {
  for (let bit = 0; bit < 12; bit++) soft[bit] = ((word >> bit) & 1 ? -1 : 1) * ((weak >> bit) & 1 ? 10 : 100);
  return hamming.decode(soft, 0);
}
