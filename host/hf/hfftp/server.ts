import { constants } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { causeOf } from "../../base/errors.js";
import { prepareFolder, removeLeftovers } from "../../base/inbox.js";
import { quoted } from "../../base/text.js";
import type { Subnet } from "../sis/sap.js";
import { Reason, SlepError } from "../slep/pdu.js";
import { Slep } from "../slep/slep.js";
import type { SlepStream } from "../slep/stream.js";
import { using } from "./client.js";
import { closeSending, DEFAULT_MAX_MIB, GREETING, HFFTP_SAP, receiveFile, sendFile, wordsOf } from "./transfer.js";

interface FileService {
  folder: string;
  sap?: number;
  /** MiB. */
  max_size?: number;
  read_only?: boolean;
  compress?: boolean;
}

/** Only a plain file that lies in the folder itself, and is not hidden. */
async function openServed(folder: string, name: string): Promise<FileHandle | undefined> {
  if (/^\.|[\\/:]/.test(name)) return undefined;
  const file = await open(join(folder, name), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(
    () => undefined,
  );
  if ((await file?.stat())?.isFile()) return file;
  await file?.close();
  return undefined;
}

/** Returns what was done. */
function serveStream(
  stream: SlepStream,
  { folder, max_size: maxMib = DEFAULT_MAX_MIB, read_only: isReadOnly }: FileService,
): Promise<string> {
  return using(stream, async (reader) => {
    const [verb, name, ...words] = (await reader.line()) === GREETING ? wordsOf(await reader.line()) : [];
    if (!name || (verb !== "PUSH" && verb !== "PULL"))
      throw new SlepError(Reason.ParseError, "it does not speak HFFTP");
    if (verb === "PUSH") {
      if (isReadOnly) throw new SlepError(Reason.Permanent, "the folder is read-only");
      const path = await receiveFile(reader, { folder, name, words, maxBytes: Math.floor(maxMib * 2 ** 20) });
      stream.end();
      return `pushed ${path}`;
    }
    const file = await openServed(folder, name);
    if (file) await sendFile(stream, "DATA", file).finally(() => file.close());
    else await stream.send(Buffer.from("NONE\r\n")).then(() => closeSending(stream));
    await reader.end();
    return `${file ? "pulled" : "asked in vain for"} ${quoted(name)}`;
  });
}

export async function serveFiles(subnet: Subnet, service: FileService): Promise<() => Promise<void>> {
  if (!service.read_only) {
    prepareFolder(service.folder);
    removeLeftovers(service.folder);
  }
  const slep = await Slep.shared(subnet, service.sap ?? HFFTP_SAP, "server");
  slep.on("stream", ({ peer, accept }) =>
    serveStream(accept({ compress: service.compress ?? true }), service).then(
      (outcome) => subnet.log(`${peer} ${outcome}`),
      (error) => subnet.log(`a transfer with ${peer} failed: ${causeOf(error)}`),
    ),
  );
  subnet.log(`serving ${service.folder} by HFFTP`);
  return () => slep.close();
}
