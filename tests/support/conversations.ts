// What well-behaved clients say, for the fuzzers and the soak to spoil.

import { CmepClient } from "../../host/mailbox/cmep/client.js";
import { DumbClient } from "../../host/mailbox/dumb/client.js";
import { JmpClient } from "../../host/mailbox/jmp/client.js";
import { PostOfficeClient } from "../../host/mailbox/postoffice/client.js";
import { SbbpClient } from "../../host/mailbox/sbbp/client.js";
import { SttpClient } from "../../host/mailbox/sttp/client.js";
import { agwMessage } from "./agw.js";
import { uiFrame } from "./signals.js";
import { fromHex, vectorsOf } from "./vectors.js";

const TEXT = "line one\r\nline two";

/** For each protocol, how to make its client, and then calls as method and arguments. */
export const MAIL_TALKS = {
  jmp: [
    (stream) => JmpClient.open(stream, { call: "K1ABC" }),
    ["send", { type: "B", to: "ALL@WW", subject: "a subject", text: TEXT }],
    ["send", { type: "P", to: "K1ABC", subject: "", text: TEXT }],
    ["status"],
    ["list"],
    ["read", 1],
    ["kill", 2],
  ],
  sbbp: [
    (stream) => new SbbpClient(stream, 7),
    ["createBoard", 3],
    ["post", 3, "a subject", TEXT],
    ["count", 3],
    ["countNew", 3],
    ["messages", 3],
    ["info"],
    ["delete", 3, 0],
    ["deleteBoard", 3],
  ],
  sttp: [
    (stream) => new SttpClient(stream),
    ["register", "ann"],
    ["add", "club"],
    ["post", "club", "a subject", TEXT],
    ...["get", "listUsers", "listSubjects", "listOwn", "count"].map((method) => [method, "club"]),
    ["listGroups"],
    ["delete", "club", "1"],
    ["remove", "club"],
  ],
  dumb: [
    (stream) => DumbClient.open(stream),
    ["create", "blurp"],
    ["open", "blurp"],
    ["put", TEXT],
    ["next"],
    ["closeBox"],
    ["delete", "blurp"],
  ],
  postoffice: [
    (stream) => new PostOfficeClient(stream),
    ["create", "office", "pw"],
    ["checkOut", "office", "pw"],
    ["send", ["office", "nobody"], TEXT],
    ["receive", () => true],
    ["emptyBox"],
    ["removeBox"],
  ],
  cmep: [
    (stream) => CmepClient.open(stream),
    ["logIn", "K1ABC"],
    ["send", { type: "B", to: "ALL", subject: Buffer.from("a subject"), body: Buffer.from(TEXT) }],
    ["list"],
    ["read", 1],
    ["delete", 1],
  ],
};

/** `onError` is given each call that fails. */
export async function talk(protocol, stream, onError) {
  const [open, ...calls] = MAIL_TALKS[protocol];
  const client = await Promise.resolve(open(stream)).catch(onError);
  for (const [method, ...values] of client ? [...calls, ["close"]] : []) await client[method](...values).catch(onError);
}

const uiBytes = uiFrame("AA1A", "BB1B", "hello");

export const agwRequests = (from, to) => [
  ...[..."RGgHymk"].map((kind) => agwMessage(kind)),
  agwMessage("X", { from }),
  agwMessage("C", { from, to }),
  agwMessage("D", { from, to, pid: 0xf0, data: "connected" }),
  agwMessage("Y", { from, to }),
  agwMessage("M", { from, to, pid: 0xf0, data: "unproto" }),
  agwMessage("V", { from, to, pid: 0xf0, data: "\x01N3\0\0\0\0\0\0\0\0via" }),
  agwMessage("K", { data: Buffer.concat([Buffer.of(0), uiBytes]) }),
  agwMessage("d", { from, to }),
  agwMessage("v", { from, to, data: "\x01N3\0\0\0\0\0\0\0\0" }),
  agwMessage("x", { from }),
];

export const rhpRequests = (local, remote, node) =>
  [
    { type: "open", pfam: "ax25", mode: "trace", port: "1", flags: 7 },
    { type: "open", pfam: "ax25", mode: "stream", port: "1", local, flags: 0 },
    { type: "open", pfam: "ax25", mode: "stream", port: "1", local: `${local}-1`, remote, flags: 128 },
    { type: "open", pfam: "netrom", mode: "stream", local, remote: node, flags: 128 },
    { type: "open", pfam: "unix", mode: "stream" },
    ...["dgram", "raw"].flatMap((mode) =>
      ["ax25", "netrom"].map((pfam) => ({ type: "open", pfam, mode, port: 1, local, flags: 1 })),
    ),
    ...[3, 4, 5].map((handle) => ({ type: "send", handle, data: "nodes\r" })),
    ...[6, 7, 8, 9].map((handle) => ({ type: "sendto", handle, remote: node, data: uiBytes.toString("latin1") })),
    { type: "socket", pfam: "ax25", mode: "seqpkt" },
    { type: "bind", handle: 10, local: `${local}-2`, port: 1 },
    { type: "connect", handle: 10, remote: `${remote} N3` },
    { type: "status", handle: 3 },
    { type: "close", handle: 3 },
  ].map((request, id) => Buffer.from(JSON.stringify({ id, ...request })));

export const s5066Vectors = (...kinds) =>
  kinds.flatMap((kind) => vectorsOf("stanag5066")[kind].map(({ hex }) => fromHex(hex)));
