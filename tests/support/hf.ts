// STANAG 5066 nodes on the bench: one with a scripted peer, or several on the simulated channel.

import { configure, runCommand } from "../../host/device/console.js";
import { readCounters } from "../../host/device/status.js";
import { VirtualNode } from "../../host/device/virtual/hf-node.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { parseNodeAddress } from "../../host/wire/s5066/address.js";
import { parseDpdu } from "../../host/wire/s5066/dpdu.js";
import { Confirm, TxMode, Vendor } from "../../host/wire/s5066/primitives.js";
import { encodePrimitive, SisReader } from "../../host/wire/s5066/sis.js";

export const [A, B, C] = ["1.0.0.1", "1.0.0.2", "1.0.0.3"];
export const ARQ = { txMode: TxMode.Arq, confirm: Confirm.Node, asTheyArrive: false, repeats: 0 };
export const [START, END, IN_ORDER, DROP] = [0x80, 0x40, 0x20, 0x10];

/** Bit by bit, apart from the product's tables. */
function withCrc(bytes, constant, length) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ constant : crc >>> 1;
  }
  return [...bytes, ...Array.from({ length }, (_, at) => (crc >>> (8 * at)) & 0xff)];
}

/** Makes the sync word and both CRCs right, whatever the header now says. */
export function resealed(bytes) {
  const end = 2 + (bytes[5] & 31) + (bytes[5] >> 5);
  if (end < 6 || end > bytes.length) return bytes;
  const segment = bytes.length >= end + 4 ? withCrc(bytes.subarray(end, -4), 0xf3a4e550, 4) : [];
  return Buffer.from([0x90, 0xeb, ...withCrc(bytes.subarray(2, end - 2), 0x9299, 2), ...segment]);
}

export function dpdu(type, fields, { segment, eow = 0, eot = 1, from = B, to = A } = {}) {
  const addresses = Buffer.from(
    [to, from].map((address) => parseNodeAddress(address).toString(16).padStart(7, "0")).join(""),
    "hex",
  );
  const header = [(type << 4) | (eow >> 8), eow & 0xff, eot, 0xe0 | (6 + fields.length), ...addresses, ...fields];
  return Buffer.from([0x90, 0xeb, ...withCrc(header, 0x9299, 2), ...(segment ? withCrc(segment, 0xf3a4e550, 4) : [])]);
}

export const data = (sequence, flags, segment, options = {}) =>
  dpdu(options.type ?? 0, [flags | (segment.length >> 8), segment.length & 0xff, sequence], { segment, ...options });

export const pair = (value) => [(value >> 8) & 0xff, value & 0xff];
/** Type 9, or with `ack` type 11. */
export const longData = (sequence, flags, segment, { ack, ...options } = {}) =>
  dpdu(ack ? 11 : 9, [flags | (segment.length >> 8), segment.length & 0xff, ...pair(sequence), ...(ack ?? [])], {
    segment,
    ...options,
  });

export function longAck(lowerEdge, bytes = [], { inRuns = false, offset = 0, ...options } = {}) {
  const fields = [...pair(lowerEdge), (inRuns ? 0x80 : 0) | offset, bytes.length];
  return bytes.length > 21
    ? dpdu(10, fields, { segment: bytes, ...options })
    : dpdu(10, [...fields, ...bytes], options);
}

let nextId = 0;

export function nonArq(
  segment,
  { type = 7, id = nextId++ & 0xff, size = segment.length, offset = 0, flags = 0, window = 4, ...options } = {},
) {
  return dpdu(
    type,
    [flags | (segment.length >> 8), segment.length & 0xff, id, ...pair(size), ...pair(offset), ...pair(window)],
    { segment, ...options },
  );
}

export const control = (byte, options) => nonArq([byte], { type: 8, ...options });
/** A data C_PDU from SAP 5 to SAP 5. */
export const cpdu = (text) => Buffer.from([0, 0, 0x55, 0, ...Buffer.from(text)]);

/** A SIS client that keeps all that it is told. */
class Client {
  inbox = [];
  /** Both ways, as bytes. */
  frames = [];

  constructor(write, sap) {
    this.writeBytes = write;
    this.sap = sap;
  }

  write(primitive) {
    const frame = encodePrimitive(primitive);
    this.frames.push({ frame, primitive });
    this.writeBytes(frame);
    return this;
  }

  hear(frame, primitive) {
    this.frames.push({ frame, primitive });
    this.inbox.push(primitive);
  }

  bind(options = {}) {
    return this.write({ type: "BIND_REQUEST", sap: this.sap, rank: 0, ...ARQ, ...options });
  }

  send(destination, bytes, { expedited, ...options } = {}) {
    const type = expedited ? "EXPEDITED_UNIDATA_REQUEST" : "UNIDATA_REQUEST";
    return this.write({
      type,
      destination,
      group: false,
      destinationSap: this.sap,
      ...ARQ,
      ttl: 0,
      data: Buffer.from(bytes),
      ...options,
    });
  }

  command(line) {
    this.write({ type: "MANAGEMENT_MSG_REQUEST", messageType: Vendor.Console, data: Buffer.from(line) });
    return this.inbox.at(-1).data.toString();
  }

  of(ending) {
    return this.inbox.filter(({ type }) => type.endsWith(ending));
  }

  get texts() {
    return this.of("UNIDATA_INDICATION").map((primitive) => primitive.data.toString());
  }

  /** Each U_PDU's start, with "ok" or the reason for rejecting it. */
  get fates() {
    const reports = this.inbox.filter(({ type }) => /REQUEST_(CONFIRM|REJECTED)$/.test(type));
    return reports.map((report) => `${report.data.toString("latin1", 0, 8)} ${report.reason ?? "ok"}`);
  }
}

/** A client straight on a board's data port. Call `pump` as time passes. */
export function directClient(board, sap) {
  const reader = new SisReader("node");
  let unsent = Buffer.alloc(0);
  const client = new Client((bytes) => {
    unsent = Buffer.concat([unsent, bytes]);
    client.pump();
  }, sap);
  client.pump = () => {
    unsent = unsent.subarray(board.data.write(unsent));
    for (const { frame, primitive } of reader.process(board.data.read())) client.hear(frame, primitive);
    return unsent.length;
  };
  return client;
}

export function hubClient(node, sap, options) {
  const client = new Client((bytes) => node.hub.handleClientBytes(client.session, bytes), sap);
  const deliver = (frame, primitive) => {
    client.hear(frame, primitive);
    return true;
  };
  client.session = node.hub.add({ deliver, drop: (why) => Object.assign(client, { dropped: why ?? true }) });
  return client.bind(options);
}

/** `sent` gathers every D_PDU. Each node has a client on SAP 5. */
export function networkOf(options = {}) {
  const sent = [];
  const onSent = (bytes, seconds) => sent.push({ ...parseDpdu(bytes), bytes, seconds });
  const network = new HfNetwork({ seed: 1, nodes: 2, rateBps: 1200, turnaroundMs: 1000, onSent, ...options }).powerOn();
  return Object.assign(network, { sent, clients: network.nodes.map((node) => hubClient(node, 5)) });
}

/** Node A alone. The test plays its peers. */
export class Lone {
  board = new VirtualNode(1);
  isKeyed = false;
  givesCts = true;
  carrier = false;
  seconds = 0;
  /** All that it has told its modem. */
  commands = "";

  constructor(settings = {}) {
    configure(this.board, { address: A, ...settings });
    this.client = directClient(this.board, 5).bind();
  }

  get counters() {
    return readCounters(this.board);
  }

  command(line) {
    return runCommand(this.board, line);
  }

  hear(...dpdus) {
    this.board.modem.write(Buffer.concat(dpdus));
    this.client.pump();
    return this;
  }

  step() {
    this.isKeyed = (this.board.advance(50, this.isKeyed && this.givesCts, this.carrier) & 16) !== 0;
    this.seconds += 0.05;
    this.commands += Buffer.from(this.board.control.read());
    this.client.pump();
    return this.board.modem.read();
  }

  /** The D_PDUs of the next transmission, if one starts within the time. */
  next(seconds = 60) {
    for (const end = this.seconds + seconds; !this.isKeyed && this.seconds < end;) this.step();
    let bytes = Buffer.alloc(0);
    while (this.isKeyed) bytes = Buffer.concat([bytes, this.step()]);
    const dpdus = [];
    while (bytes.length > 0) {
      const headerEnd = 2 + (bytes[5] & 31) + (bytes[5] >> 5);
      const [type, fieldsAt] = [bytes[2] >> 4, 6 + (bytes[5] >> 5)];
      let length = headerEnd;
      if ([0, 2, 4, 7, 8, 9, 11].includes(type)) length += 4 + (bytes.readUInt16BE(fieldsAt) & 0x3ff);
      if (type === 10 && bytes[fieldsAt + 3] > 21) length += 4 + bytes[fieldsAt + 3];
      dpdus.push(parseDpdu(bytes.subarray(0, length)));
      bytes = bytes.subarray(length);
    }
    return dpdus;
  }

  /** Node B calls it, and shows that it has heard the answer. */
  called() {
    this.hear(control(0x10)).next();
    this.hear(data(0, START | END, [])).next();
    return this;
  }

  /** The same in Edition 4. */
  calledInEdition4(options) {
    this.hear(control(0x12)).next();
    this.hear(longData(0, START | END, [], options)).next();
    return this;
  }
}

/** What a transmission holds, in short and without its repeats. */
export const gist = (dpdus) => [
  ...new Set(dpdus.map(({ name, cpdu: content, segment }) => (content?.type > 0 ? segment : name))),
];
