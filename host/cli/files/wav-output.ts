import { statSync, writeFileSync } from "node:fs";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { RATE_HZ } from "../../device/board.js";
import { toInt16, toRawBytes } from "../../signal/audio/pcm.js";
import { Resampler } from "../../signal/audio/resampler.js";
import { wavHeaderBytes } from "../../signal/audio/wav-writer.js";
import { Progress } from "../shared/terminal.js";

const BLOCKS_IN_WRITE = 200;

/** `blocksOf` gives a transmission's audio at 48 kHz. Returns the seconds that were written. */
export async function writeTransmissions(
  path: string,
  rateHz: number,
  transmissions: Uint8Array[],
  blocksOf: (bytes: Uint8Array) => Iterable<Int16Array>,
): Promise<number> {
  const [resampler, progress, output] = [new Resampler(RATE_HZ, rateHz), new Progress(), await Output.open(path)];
  const waiting: Uint8Array[] = [];
  let length = 0;
  const flush = async (): Promise<void> => {
    const audio = Buffer.concat(waiting.splice(0));
    length += audio.length;
    await output.write(audio);
  };
  await output.write(wavHeaderBytes(rateHz));
  for (const [index, bytes] of transmissions.entries()) {
    for (const block of blocksOf(bytes))
      if (waiting.push(toRawBytes(toInt16(resampler.process(new Float32Array(block))))) === BLOCKS_IN_WRITE)
        await flush();
    await flush();
    progress.update(`${index + 1} of ${transmissions.length}`);
  }
  await output.close();
  if (path !== STANDARD_STREAM && statSync(path).isFile())
    writeFileSync(path, wavHeaderBytes(rateHz, length), { flag: "r+" });
  progress.clear();
  return length / 2 / rateHz;
}
