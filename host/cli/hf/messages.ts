import { createInterface } from "node:readline";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { STANDARD_STREAM } from "../../base/files.js";
import { prepareFolder, storeFile } from "../../base/inbox.js";
import { counted, decodeLines, quoted, safeText } from "../../base/text.js";
import { collectMail } from "../../hf/mail/hfpop-client.js";
import { HFPOP_SAP } from "../../hf/mail/hfpop-server.js";
import { Hmtp, sessionOf } from "../../hf/mail/hmtp.js";
import { MAILBOX } from "../../hf/mail/mail.js";
import { ACKNOWLEDGED_SAP, MAX_MESSAGE_BYTES, UNACKNOWLEDGED_SAP } from "../../hf/receivers.js";
import type { SendOptions } from "../../hf/sis/client.js";
import { BROADCAST_ADDRESS } from "../../wire/s5066/address.js";
import { Confirm, TxMode } from "../../wire/s5066/primitives.js";
import { log } from "../shared/terminal.js";
import { explained, type HfFlags, print, readWhole, unlessStopped, withCallingSap, withSap } from "./with-subnet.js";

const CHAT_SAP = 5;
const REPLY_MS = 300_000;
const DEFAULT_POP_MIB = 25;

export const withoutArq = (node: string, repeats = 0): SendOptions => ({
  txMode: TxMode.NonArq,
  confirm: Confirm.None,
  group: node === BROADCAST_ADDRESS,
  repeats,
});

function checkUsers(users: string[]): void {
  const wrong = users.find((user) => !MAILBOX.test(user));
  if (wrong !== undefined) throw new UsageError(`${quoted(wrong)} is no user's name`);
}

export async function sendMessage(
  node: string,
  to: string[],
  flags: HfFlags & { from: string; unacknowledged?: boolean; repeats?: number },
): Promise<void> {
  checkUsers([flags.from, ...to]);
  const lines = decodeLines(await readWhole(STANDARD_STREAM, MAX_MESSAGE_BYTES));
  const wrong = lines.findIndex((line) => /\P{ASCII}/u.test(line));
  if (wrong >= 0) throw new Failure(`line ${wrong + 1}: these messages may have only ASCII; mail can carry the rest`);
  const mail = { from: flags.from, to, message: Buffer.from(lines.join("\r\n")) };
  const isBlind = flags.unacknowledged || node === BROADCAST_ADDRESS;
  await withCallingSap(flags, isBlind ? UNACKNOWLEDGED_SAP : ACKNOWLEDGED_SAP, async (sap, stopped) => {
    // In one U_PDU, so that it cannot arrive with a part missing.
    if (isBlind) return sap.send(node, sessionOf("SEND", "hf", mail), withoutArq(node, flags.repeats));
    const refusals = await unlessStopped(
      explained(new Hmtp(sap, "SEND").send(node, mail, REPLY_MS), node, "message receive"),
      stopped,
    );
    if (refusals.length > 0)
      throw new Failure(refusals.map(({ address, why }) => `not delivered to ${address}: ${why}`).join("\n"));
    log(`delivered to ${to.join(", ")}`);
  });
}

/** Each line is one U_PDU, as in Edition 3's HFCHAT. */
export function chat(node: string | undefined, flags: HfFlags & { repeats?: number }): Promise<void> {
  const to = node ?? BROADCAST_ADDRESS;
  return withSap(flags, { sap: CHAT_SAP }, async (sap, stopped) => {
    let failures = 0;
    sap.on("data", ({ source, data }) => {
      for (const line of data
        .toString()
        .split(/[\r\n]+/)
        .filter(Boolean))
        print(`${source}: ${safeText(line)}`);
    });
    log(`chatting with ${node ?? "everyone"}`);
    const converse = async (): Promise<void> => {
      for await (const line of createInterface({ input: process.stdin, crlfDelay: Number.POSITIVE_INFINITY })) {
        await sap
          .send(
            to,
            Buffer.from(`${line}\r\n`),
            to === BROADCAST_ADDRESS ? withoutArq(to, flags.repeats) : { confirm: Confirm.Client },
          )
          .catch((error) => {
            failures++;
            log(`${quoted(line)} did not arrive: ${causeOf(error)}`);
          });
      }
    };
    await Promise.race([converse(), stopped]).finally(() => process.stdin.destroy());
    if (failures > 0) throw new Failure(`${counted(failures, "line")} did not arrive`);
  });
}

export function pop(
  node: string,
  user: string,
  folder: string,
  flags: HfFlags & { keep?: boolean; maxSize?: number },
): Promise<void> {
  const secret = process.env.FERRITE_PASSWORD;
  if (!secret) throw new UsageError("put the user's secret in FERRITE_PASSWORD");
  checkUsers([user]);
  prepareFolder(folder);
  return withCallingSap(flags, HFPOP_SAP, async (sap, stopped) => {
    const store = (message: Buffer): void =>
      print(storeFile(folder, `${new Date().toISOString().replaceAll(":", "")}.eml`, message));
    const maxBytes = Math.floor((flags.maxSize ?? DEFAULT_POP_MIB) * 2 ** 20);
    const { collected, left } = await unlessStopped(
      explained(collectMail(sap, { node, user, secret, maxBytes, keeps: flags.keep, store }), node, "mail"),
      stopped,
    );
    log(`collected ${counted(collected, "message")}${left > 0 ? `, and left ${left} larger than --max-size` : ""}`);
  });
}
