// An AGWPE client, written apart from the product's server.

import { until } from "./programs.js";
import { client } from "./sockets.js";

export function agwMessage(kind, { port = 0, pid = 0, from = "", to = "", data = "" } = {}) {
  const header = Buffer.alloc(36, 0);
  header[0] = port;
  header.write(kind, 4);
  header[6] = pid;
  header.write(from, 8);
  header.write(to, 18);
  header.writeUInt32LE(Buffer.from(data).length, 28);
  return Buffer.concat([header, Buffer.from(data)]);
}

export function agwMessages(bytes) {
  const messages = [];
  const text = (at) => bytes.toString("latin1", at, at + 10).split("\0")[0];
  for (let at = 0; at + 36 <= bytes.length;) {
    const end = at + 36 + bytes.readUInt32LE(at + 28);
    if (end > bytes.length) break;
    messages.push({
      port: bytes[at],
      kind: text(at + 4)[0],
      pid: bytes[at + 6],
      from: text(at + 8),
      to: text(at + 18),
      data: bytes.subarray(at + 36, end),
    });
    at = end;
  }
  return messages;
}

export async function agwClient(t, port) {
  const peer = await until(() => client(t, port).catch(() => undefined), `AGW on port ${port}`);
  const of = (kind, to) =>
    agwMessages(peer.bytes).filter((each) => each.kind === kind && (to === undefined || each.to === to));
  return {
    of,
    leave: () => peer.stream.destroy(),
    send: (kind, fields) => peer.write(agwMessage(kind, fields)),
    got: (kind, to) => until(() => of(kind, to).at(-1), `AGW ${kind}`, 120_000),
    dataFor: (to) => Buffer.concat(of("D", to).map(({ data }) => data)),
  };
}

/** Connects two clients' calls. */
export async function agwLink(caller, from, called, to) {
  caller.send("X", { from });
  called.send("X", { from: to });
  await until(() => called.of("X").some((each) => each.from === to), "registration");
  caller.send("C", { from, to });
  await Promise.all([caller.got("C", from), called.got("C", to)]);
}

export async function agwTransfer(sender, from, receiver, to, data) {
  for (let at = 0; at < data.length; at += 256)
    sender.send("D", { from, to, pid: 0xf0, data: data.subarray(at, at + 256) });
  await until(() => receiver.dataFor(to).length >= data.length, `${data.length} bytes for ${to}`, 300_000);
  return receiver.dataFor(to);
}
