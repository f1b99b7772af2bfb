import { open } from "node:fs/promises";
import { basename } from "node:path";
import { Failure } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { SlepStream } from "../slep/stream.js";
import {
  type Arrival,
  closeSending,
  escapeName,
  GREETING,
  type OnProgress,
  receiveFile,
  StreamReader,
  sendFile,
  wordsOf,
} from "./transfer.js";

const command = (verb: string, name: string): string =>
  `${GREETING}\r\n${verb} ${escapeName(name.replace(/[\r\n]/g, "_"))}`;

/** A failure aborts the stream, with its reason. */
export async function using<Value>(stream: SlepStream, run: (reader: StreamReader) => Promise<Value>): Promise<Value> {
  try {
    return await run(new StreamReader(stream.on("error", () => {})));
  } catch (error) {
    stream.destroy(error as Error);
    throw stream.errored ?? error;
  }
}

/** Resolves when the server has checked and stored it. */
export function push(stream: SlepStream, path: string, onProgress?: OnProgress): Promise<void> {
  return using(stream, async (reader) => {
    const file = await open(path);
    await sendFile(stream, command("PUSH", basename(path)), file, onProgress).finally(() => file.close());
    await reader.end();
  });
}

/** Returns where it has been put. */
export function pull(stream: SlepStream, arrival: Omit<Arrival, "words">): Promise<string> {
  return using(stream, async (reader) => {
    stream.write(`${command("PULL", arrival.name)}\r\n`);
    const [answer, ...words] = wordsOf(await reader.line());
    const path = answer === "DATA" ? await receiveFile(reader, { ...arrival, words }) : undefined;
    if (answer === "NONE") await reader.end();
    else if (!path) throw new Failure(`${stream.path.peer} answers ${quoted(answer ?? "")}`);
    // The file is here whatever becomes of the goodbye.
    await closeSending(stream).catch(() => {});
    if (!path) throw new Failure(`${stream.path.peer} has no file ${quoted(arrival.name)}`);
    return path;
  });
}
