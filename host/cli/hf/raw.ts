// The commands of `ferrite hf` that pass bytes for another program.

import { randomInt } from "node:crypto";
import { once } from "node:events";
import { fstatSync } from "node:fs";
import { asBuffer } from "../../base/as-buffer.js";
import { Failure, UsageError } from "../../base/errors.js";
import { STANDARD_STREAM } from "../../base/files.js";
import { parseHex, safeText } from "../../base/text.js";
import { PPP_SAP, PppLine } from "../../hf/annex-f/ppp.js";
import { type Edition, parseSegment, RCOP_SAP, segmentsOf, UDOP_SAP } from "../../hf/annex-f/rcop.js";
import { within } from "../../hf/sis/sap.js";
import { log } from "../shared/terminal.js";
import { withoutArq } from "./messages.js";
import { type HfFlags, print, readWhole, unlessStopped, withSap, withSubnet } from "./with-subnet.js";

const MAX_INPUT_BYTES = 16 * 2 ** 20;
const MAX_UNCONFIRMED_FRAMES = 32;
const ANSWER_MS = 10_000;
/** Annex F.1: only this rank may change a node. */
const MANAGER_RANK = 15;

export async function segments(
  name: "rcop" | "udop",
  node: string | undefined,
  flags: HfFlags & { edition: Edition; appId: number; connection: number; repeats?: number },
): Promise<void> {
  const { edition, appId, connection } = flags;
  const data = node && (await readWhole(STANDARD_STREAM, MAX_INPUT_BYTES));
  if (data?.length === 0) throw new Failure("standard input is empty");
  await withSap(flags, { sap: name === "rcop" ? RCOP_SAP : UDOP_SAP }, (sap, stopped) => {
    if (node && data) {
      const parts = segmentsOf(
        { connection, id: randomInt(256), appId: edition === 1 ? undefined : appId, data },
        sap.mtu,
      );
      return unlessStopped(
        sap.sendAll(node, parts, () => (name === "udop" ? withoutArq(node, flags.repeats) : {})),
        stopped,
      );
    }
    sap.on("data", ({ source, data: bytes }) => {
      const segment = parseSegment(bytes, edition);
      if (segment) print(JSON.stringify({ source, ...segment, data: segment.data.toString("hex") }));
    });
    log(`waiting for ${name.toUpperCase()}`);
    return stopped;
  });
}

export function ppp(node: string, flags: HfFlags & { edition: Edition }): Promise<void> {
  const { stdin, stdout } = process;
  const line = new PppLine(flags.edition);
  // pppd gives it a terminal too, but not the one that its messages go to.
  if (stdout.isTTY && fstatSync(stdout.fd).rdev === fstatSync(process.stderr.fd).rdev)
    throw new UsageError('this is for pppd, as in: pppd pty "ferrite hf ppp 1.0.0.2"');
  return withSap(flags, { sap: PPP_SAP }, async (sap, stopped) => {
    const open = new Set<Promise<unknown>>();
    sap.on(
      "data",
      ({ source, data }) => source === node && !stdout.writableNeedDrain && stdout.write(line.toLine(data) ?? ""),
    );
    log(`PPP with ${node}`);
    const carry = async (): Promise<void> => {
      for await (const bytes of stdin) {
        for (const frame of line.fromLine(bytes)) {
          if (open.size >= MAX_UNCONFIRMED_FRAMES) await Promise.race(open);
          const sent: Promise<unknown> = sap
            .send(node, frame)
            .catch(() => {})
            .finally(() => open.delete(sent));
          open.add(sent);
        }
      }
    };
    await Promise.race([carry(), stopped]).finally(() => stdin.destroy());
  });
}

export function manage(words: string[], flags: HfFlags & { type?: number }): Promise<void> {
  const { type: messageType } = flags;
  const data = messageType === undefined ? undefined : parseHex(words.join(" "));
  return withSubnet(flags, async ({ clock, connect }, stopped) => {
    const client = await connect({ sap: 0, rank: MANAGER_RANK });
    try {
      if (!data && words.length > 0) {
        const reply = await within(
          clock,
          ANSWER_MS,
          client.command(words.join(" ")),
          "the node does not answer; only Ferrite has a console",
        );
        const text = reply.trimEnd().split("\n").map(safeText).join("\n");
        if (text.startsWith("error: ")) throw new Failure(text.slice("error: ".length));
        return print(text);
      }
      client.on(
        "primitive",
        (primitive) =>
          /MANAGEMENT|AVAILABILITY|UNIDATA_INDICATION/.test(primitive.type) &&
          print(
            JSON.stringify({ ...primitive, data: "data" in primitive ? primitive.data.toString("hex") : undefined }),
          ),
      );
      if (data) client.write({ type: "MANAGEMENT_MSG_REQUEST", messageType: messageType ?? 0, data: asBuffer(data) });
      log("showing management messages");
      await Promise.race([stopped, once(client, "close").then(([error]) => error && Promise.reject(error))]);
    } finally {
      client.close();
    }
  });
}
