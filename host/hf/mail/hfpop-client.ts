import { once } from "node:events";
import { Failure } from "../../base/errors.js";
import { LineReader } from "../../base/splitter.js";
import { quoted } from "../../base/text.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, type DataIndication } from "../../wire/s5066/primitives.js";
import { pieces, type Sap, within } from "../sis/sap.js";
import { apopDigest } from "./hfpop-session.js";

const SILENCE_MS = 900_000;
const MAX_LISTING_BYTES = 256 * 1024;

interface Collection {
  node: NodeAddress;
  user: string;
  secret: string;
  /** A larger message is left on the server. */
  maxBytes: number;
  keeps?: boolean;
  /** A message is deleted only after this has returned. */
  store(message: Buffer): void;
}

/** Returns how many were collected, and how many left for their size. */
export async function collectMail(
  sap: Sap,
  { node, user, secret, maxBytes, keeps, store }: Collection,
): Promise<{ collected: number; left: number }> {
  const reader = new LineReader(maxBytes);
  let lines: string[] = [];
  const onData = ({ source, data }: DataIndication): void =>
    void (source === node && lines.push(...reader.process(data)));
  const send = (commands: string[]): Promise<void> =>
    sap.sendAll(node, pieces(Buffer.from(`${commands.join("\r\n")}\r\n`), sap.mtu), () => ({
      confirm: Confirm.Client,
    }));
  const next = async (): Promise<string> => {
    while (lines.length === 0)
      await within(sap.linkClock, SILENCE_MS, once(sap, "data"), `${node} does not answer HFPOP`);
    return lines.shift() as string;
  };
  const ok = async (): Promise<void> => {
    const line = await next();
    if (!line.startsWith("+OK")) throw new Failure(`${node} says ${quoted(line.trim())}`);
  };
  const block = async (mostBytes: number): Promise<string> => {
    let text = "";
    await ok();
    for (let line = await next(); line !== ".\r\n"; line = await next()) {
      text += line.replace(/^\./, "");
      if (text.length > mostBytes) throw new Failure(`${node} sends more than it announced`);
    }
    return text;
  };
  sap.on("data", onData);
  try {
    let timestamp: string | undefined;
    await send([""]);
    // The rest of an earlier session may come first.
    while (!timestamp) timestamp = /\+OK \S*POP.*(<[^<>]+>)/.exec(await next())?.[1];
    lines = [];
    await send([`APOP ${user} ${apopDigest(timestamp, secret)}`]);
    const listed = [...(await block(MAX_LISTING_BYTES)).matchAll(/^(\d+) (\d+)/gm)].map(([, number, size]) => ({
      number,
      size: Number(size),
    }));
    const wanted = listed.filter(({ size }) => size <= maxBytes);
    if (wanted.length > 0)
      await send(wanted.length === listed.length ? ["RETR"] : wanted.map(({ number }) => `RETR ${number}`));
    for (const { number, size } of wanted) {
      const text = await block(size);
      if (text.length !== size)
        throw new Failure(`part of message ${number} was lost on the way; nothing has been deleted`);
      store(Buffer.from(text, "latin1"));
    }
    const ending = [...(keeps ? [] : wanted.map(({ number }) => `DELE ${number}`)), "QUIT"];
    await send(ending);
    for (const _ of ending) await ok();
    return { collected: wanted.length, left: listed.length - wanted.length };
  } finally {
    sap.off("data", onData);
  }
}
