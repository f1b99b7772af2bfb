// The Annex F clients that wait for files and messages.

import { prepareFolder, storeFile } from "../base/inbox.js";
import { safeText } from "../base/text.js";
import { Bftp } from "./annex-f/bftp.js";
import { type Edition, RCOP_SAP } from "./annex-f/rcop.js";
import { Hmtp } from "./mail/hmtp.js";
import { Sap, type Subnet } from "./sis/sap.js";

export const ACKNOWLEDGED_SAP = 1;
export const UNACKNOWLEDGED_SAP = 2;
export const MAX_MESSAGE_BYTES = 256 * 1024;
const DEFAULT_BFTP_MIB = 16;

interface BftpService {
  folder: string;
  sap?: number;
  edition?: Edition;
  /** MiB. */
  max_size?: number;
}

export async function serveBftp(
  subnet: Subnet,
  { folder, sap: number = RCOP_SAP, edition = 3, max_size: maxMib = DEFAULT_BFTP_MIB }: BftpService,
): Promise<() => void> {
  const { log } = subnet;
  prepareFolder(folder);
  const sap = await Sap.open(subnet, { sap: number });
  new Bftp(sap, {
    edition,
    maxBytes: Math.floor(maxMib * 2 ** 20),
    ackMs: 0,
    log,
    onFile: ({ name, content }, source) => log(`${source} sent ${storeFile(folder, name, content)}`),
  });
  log(`taking BFTP files into ${folder}`);
  return () => sap.close();
}

interface MessageService {
  /** Where each is also kept. */
  folder?: string;
  /** Those that have a message store. Without it, anyone. */
  users?: string[];
  /** By default, both of the services' own. */
  sap?: number;
}

export async function serveMessages(
  subnet: Subnet,
  { folder, users, sap: only }: MessageService,
  print = subnet.log,
): Promise<() => void> {
  const saps: Sap[] = [];
  const stop = (): void => {
    for (const sap of saps) sap.close();
  };
  if (folder) prepareFolder(folder);
  try {
    for (const sap of only === undefined ? [ACKNOWLEDGED_SAP, UNACKNOWLEDGED_SAP] : [only])
      saps.push(await Sap.open(subnet, { sap }));
  } catch (error) {
    stop();
    throw error;
  }
  for (const sap of saps) {
    new Hmtp(sap, "SEND", {
      maxBytes: MAX_MESSAGE_BYTES,
      log: subnet.log,
      takes: (address) => users?.includes(address.split("@")[0]) ?? true,
      accept: ({ from, to, message }, source) => {
        const text = `From ${from} at ${source} to ${to.join(", ")}\r\n${message}`;
        if (folder)
          storeFile(
            folder,
            `${new Date(subnet.clock.nowMs()).toISOString().replaceAll(":", "")}.txt`,
            Buffer.from(text),
          );
        print(text.split("\r\n").map(safeText).join("\n"));
      },
    });
  }
  subnet.log("waiting for messages");
  return stop;
}
