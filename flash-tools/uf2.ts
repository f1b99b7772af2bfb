import { blockSize, decodeBlock, encodeBlock, familyMap, isUF2Block, UF2Flags } from "uf2";
import type { Chip } from "./catalog.js";
import { FLASH_START, PAGE_BYTES } from "./rp2040-image.js";
import { ToolError } from "./tool-error.js";

const FAMILIES: Record<Chip, { id: number; flashStart: number }> = {
  rp2040: { id: 0xe48bff56, flashStart: FLASH_START },
  stm32f405: { id: 0x57755a57, flashStart: 0x08000000 },
};
const PAYLOAD_LENGTH_AT = 16;

export function toUf2(binary: Uint8Array, chip: Chip): Buffer {
  const { id, flashStart } = FAMILIES[chip];
  const totalBlocks = Math.ceil(binary.length / PAGE_BYTES);
  return Buffer.concat(
    Array.from({ length: totalBlocks }, (_, blockNumber) => {
      const payload = new Uint8Array(PAGE_BYTES);
      payload.set(binary.subarray(blockNumber * PAGE_BYTES, (blockNumber + 1) * PAGE_BYTES));
      const flashAddress = flashStart + blockNumber * PAGE_BYTES;
      return encodeBlock({
        flags: UF2Flags.familyIDPresent,
        flashAddress,
        payload,
        blockNumber,
        totalBlocks,
        boardFamily: id,
      });
    }),
  );
}

/** Takes only what `toUf2` makes: whole pages, in order, from the start of flash. */
export function fromUf2(file: Buffer, chip: Chip): Buffer {
  const { id, flashStart } = FAMILIES[chip];
  const count = Math.ceil(file.length / blockSize);
  if (count === 0) throw new ToolError("it is empty");
  const pages = Array.from({ length: count }, (_, index) => {
    const bytes = Uint8Array.from(file.subarray(index * blockSize, (index + 1) * blockSize));
    if (
      bytes.length < blockSize ||
      !isUF2Block(bytes) ||
      Buffer.from(bytes).readUInt32LE(PAYLOAD_LENGTH_AT) !== PAGE_BYTES
    ) {
      throw new ToolError(index === 0 ? "it is not a UF2 file" : `it is damaged: block ${index} is not a UF2 block`);
    }
    const { boardFamily, flags, blockNumber, totalBlocks, flashAddress, payload } = decodeBlock(bytes);
    if (boardFamily !== id)
      throw new ToolError(
        `it is for ${familyMap.get(boardFamily) ?? "an unknown chip"}, not the ${chip.toUpperCase()}`,
      );
    if (totalBlocks !== count) throw new ToolError(`it is damaged: it has ${count} of its ${totalBlocks} blocks`);
    if (
      flags !== UF2Flags.familyIDPresent ||
      blockNumber !== index ||
      flashAddress !== flashStart + index * PAGE_BYTES
    ) {
      throw new ToolError(`it is damaged, or not a Ferrite image: block ${index} is out of place`);
    }
    return payload;
  });
  return Buffer.concat(pages);
}
