// The modems run here, so that the page stays responsive. A worker does one job, and the page ends it.

import { type Job, type ModeChoice, type Report, reasonOf } from "../messages.js";
import { listen } from "./live.js";
import { RecordingDecoder } from "./recording-decoder.js";
import { readSound } from "./sound-file.js";

const report = (message: Report): void => postMessage(message);
const fail = (error: unknown): void => report({ kind: "failed", reason: reasonOf(error) });

let decoder: RecordingDecoder;

async function decodeFile(file: File, mode: ModeChoice): Promise<void> {
  decoder = new RecordingDecoder(mode, report);
  try {
    for await (const piece of readSound(file)) {
      await decoder.add(piece);
      decoder.tellProgressIfDue();
    }
  } catch (error) {
    decoder.tellProgress();
    throw error;
  }
  if (decoder.seconds > 0) decoder.end();
  else report({ kind: "foreign" });
}

async function work(job: Job): Promise<void> {
  switch (job.kind) {
    case "live":
      return listen(job.port, job.mode, report, fail);
    case "file":
      return decodeFile(job.file, job.mode);
    case "piece":
      await decoder.add({ ...job, damagedPlaces: 0 });
      return decoder.tellProgress();
    case "end":
      return decoder.end();
  }
}

addEventListener("message", ({ data }: MessageEvent<Job>) => work(data).catch(fail));
