// The firmware's Reed-Solomon codec on its own.

import { MAX_BLOCK, ReedSolomon } from "../../firmware/fec/reed-solomon";
import { ReedSolomonDecoder } from "../../firmware/fec/reed-solomon-decoder";

const block = new StaticArray<u8>(MAX_BLOCK);
const decoder = new ReedSolomonDecoder();
let code = new ReedSolomon(2, 0);

export function blockAddress(): usize {
  return changetype<usize>(block);
}

export function erasuresAddress(): usize {
  return changetype<usize>(decoder.erasures);
}

export function chooseCode(parityCount: i32, firstRoot: i32): void {
  code = new ReedSolomon(parityCount, firstRoot);
}

export function encode(length: i32): void {
  code.encode(block, 0, length - code.parityCount);
}

export function decode(length: i32, erasureCount: i32): i32 {
  decoder.load(code, block, 0, length);
  return decoder.decode(erasureCount);
}
