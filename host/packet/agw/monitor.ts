// What AGWPE tells a client about traffic, in the forms that its clients parse.

import { formatAddress } from "../../wire/packet/ax25.js";
import type { Port } from "../ax25/port.js";
import type { Traffic } from "../ax25/stack.js";
import type { AgwMessage } from "./wire.js";

const HEARD_MESSAGES = 20;

export function monitored(
  { frame, fields, wasSent }: Traffic,
  index: number,
  time: Date,
): Partial<AgwMessage> | undefined {
  if (!frame || !fields) return undefined;
  const { type, isCommand, pollFinal, ns, nr, pid, info } = fields;
  const [from, to] = [frame.source, frame.destination].map(formatAddress);
  const repeated = frame.path.findLastIndex(({ flag }) => flag);
  const via = frame.path.map((hop, at) => formatAddress(hop) + (at === repeated ? "*" : "")).join();
  const details = [
    type,
    ns !== undefined && `S${ns}`,
    nr !== undefined && `R${nr}`,
    pid !== undefined && `pid=${pid.toString(16).toUpperCase().padStart(2, "0")} Len=${info.length}`,
    `${isCommand ? "P" : "F"}=${Number(pollFinal)}`,
  ];
  const heading = ` ${index + 1}:Fm ${from} To ${to}${via && ` Via ${via}`} <${details.filter(Boolean).join(" ")} >[${time.toTimeString().slice(0, 8)}]\r`;
  const kind = wasSent ? "T" : type === "UI" ? "U" : type === "I" ? "I" : "S";
  return {
    port: index,
    kind,
    pid,
    from,
    to,
    data: Buffer.concat([
      Buffer.from(heading, "latin1"),
      ...(pid === undefined ? [] : [info, Buffer.from("\r")]),
      Buffer.of(0),
    ]),
  };
}

/** Windows' SYSTEMTIME. */
function systemTime(time: Date): Buffer {
  const parts = [
    time.getUTCFullYear(),
    time.getUTCMonth() + 1,
    time.getUTCDay(),
    time.getUTCDate(),
    time.getUTCHours(),
    time.getUTCMinutes(),
    time.getUTCSeconds(),
    0,
  ];
  return Buffer.from(parts.flatMap((part) => [part, part >> 8]));
}

/** Always twenty, the newest first. The time last heard also stands for the first. */
export function heardList({ heard }: Port): Partial<AgwMessage>[] {
  const newest = [...heard].reverse();
  return Array.from({ length: HEARD_MESSAGES }, (_, n) => {
    if (n >= newest.length) return { data: Buffer.alloc(33) };
    const [from, { lastMs }] = newest[n];
    const time = new Date(lastMs);
    const text = `${from} ${time.toUTCString()} ${time.toUTCString()}\0`;
    return { from, data: Buffer.concat([Buffer.from(text, "latin1"), systemTime(time), systemTime(time)]) };
  });
}
