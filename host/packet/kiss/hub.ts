import { asBuffer } from "../../base/as-buffer.js";
import { fromLatin1, toLatin1 } from "../../base/bytes.js";
import type { HeardFrame } from "../../wire/packet/heard-frame.js";
import {
  encodeKiss,
  encodeSmack,
  KISS_RETURN,
  KissDecoder,
  type KissMessage,
  KissType,
  SMACK_BIT,
  smackCrc,
} from "../../wire/packet/kiss.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";

const TAG_BYTES = 2;
const CRC_BYTES = 2;
/** More than any TNC queues. A frame that the TNC dropped is never acknowledged, so old tags must go. */
const MAX_OPEN_TAGS = 4096;
const MAX_OPEN_QUERIES = 16;

export type Drop = "oversize" | "escape" | "crc" | "unread" | "left";

/** Who sends a frame: a KISS client, the station's packet node, its digipeater, beacon, messenger or IGate. */
export type Sender = "client" | "node" | "repeat" | "beacon" | "message" | "igate";
export type Reception = Pick<HeardFrame, "level" | "repairedBits">;

/** Asks Ferrite's firmware for what KISS cannot say; see firmware/packet/kiss-port.ts. */
const REPORT_QUERY = "REPORT:";
const HEARD_REPORT = 1;
const SENDING_REPORTS = new Map<number, Sender>([
  [2, "repeat"],
  [3, "beacon"],
]);

export interface TrafficEvents {
  /** `port` is the TNC's, from 0. Only a TNC that has been asked for reports tells the `reception`. */
  onReceived(frame: Uint8Array, port: number, reception?: Reception): void;
  onSending(frame: Uint8Array, port: number, sender: Sender): void;
}

interface HubEvents extends TrafficEvents {
  onDrop(reason: Drop): void;
}

export interface HubClient {
  /** Unless it is a KISS client from outside. */
  sender?: Sender;
  /** Returns false if the client is too far behind to take the bytes. */
  deliver(bytes: Uint8Array): boolean;
}

interface ClientState {
  decoder: KissDecoder;
  smack: boolean;
  /** Each up to and including its colon. */
  queries: string[];
}

function queryName(body: Uint8Array): string {
  return /^[^:]*:/.exec(toLatin1(body))?.[0].toUpperCase() ?? "";
}

/**
 * Shares one KISS TNC among clients, so that each seems to have it alone: every one gets the received
 * frames, but only its own acknowledgements and answers, and SMACK only if it speaks SMACK. No I/O.
 */
export class KissHub {
  private readonly fromTnc: KissDecoder;
  private readonly clients = new Map<HubClient, ClientState>();
  /** Clients' tags may clash, so the TNC sees tags of the hub's own. */
  private readonly tags = new Map<number, { client: HubClient; tag: Uint8Array }>();
  private nextTag = 0;
  /** By port, for those that have been asked for reports: how the next frame was heard. */
  private readonly receptions = new Map<number, Reception | undefined>();

  constructor(private readonly events: HubEvents) {
    this.fromTnc = new KissDecoder(events.onDrop);
  }

  add(client: HubClient): void {
    this.clients.set(client, { decoder: new KissDecoder(this.events.onDrop), smack: false, queries: [] });
  }

  remove(client: HubClient): void {
    this.clients.delete(client);
  }

  /** Returns whole messages for the TNC. */
  handleClientBytes(client: HubClient, bytes: Uint8Array): Uint8Array[] {
    const state = this.clients.get(client);
    if (!state) return [];
    return state.decoder.process(bytes).flatMap((message) => this.translate(client, state, message) ?? []);
  }

  /** Returns the message that asks a Ferrite board to tell how it hears each frame, and what it sends by itself. */
  requestReports(port: number): Uint8Array {
    this.receptions.set(port, this.receptions.get(port));
    return encodeKiss((port << 4) | KissType.SetHardware, fromLatin1(REPORT_QUERY));
  }

  handleTncBytes(bytes: Uint8Array): void {
    for (const { type, body } of this.fromTnc.process(bytes)) {
      const command = type & 15;
      if (command === KissType.Data) this.broadcast(type, body);
      else if (command === KissType.AckMode) this.acknowledge(type, body);
      else if (command === KissType.SetHardware && !this.takeReport(type >> 4, body)) this.answer(type, body);
    }
  }

  private takeReport(port: number, body: Uint8Array): boolean {
    const [kind, level, repairedBits] = body;
    const sender = SENDING_REPORTS.get(kind);
    if (!this.receptions.has(port)) return false;
    if (kind === HEARD_REPORT) this.receptions.set(port, { level, repairedBits });
    if (sender) this.events.onSending(body.subarray(1), port, sender);
    return kind === HEARD_REPORT || sender !== undefined || toLatin1(body) === REPORT_QUERY;
  }

  private translate(client: HubClient, state: ClientState, { type, body }: KissMessage): Uint8Array | undefined {
    const command = type & 15;
    if (type === KISS_RETURN) {
      // Passing it on would take the TNC away from everyone else.
      state.smack = false;
      return undefined;
    }
    if (command === KissType.Data)
      return type & SMACK_BIT ? this.fromSmack(client, state, type, body) : this.send(client, type, body);
    if (command === KissType.AckMode) return this.sendTagged(client, type, body);
    if (command === KissType.SetHardware)
      state.queries = [...state.queries.slice(1 - MAX_OPEN_QUERIES), queryName(body)];
    return encodeKiss(type, body);
  }

  private fromSmack(client: HubClient, state: ClientState, type: number, body: Uint8Array): Uint8Array | undefined {
    if (body.length < CRC_BYTES || smackCrc(type, body) !== 0) {
      this.events.onDrop("crc");
      return undefined;
    }
    state.smack = true;
    // aprx probes with a frame of one zero byte, which is not meant for the air.
    return body.length <= 1 + CRC_BYTES
      ? undefined
      : this.send(client, type & ~SMACK_BIT, body.subarray(0, -CRC_BYTES));
  }

  private send(client: HubClient, type: number, frame: Uint8Array, tag: number[] = []): Uint8Array | undefined {
    if (frame.length > MAX_FRAME_BYTES) this.events.onDrop("oversize");
    if (frame.length > MAX_FRAME_BYTES || frame.length === 0) return undefined;
    this.events.onSending(frame, type >> 4, client.sender ?? "client");
    return encodeKiss(type, Uint8Array.of(...tag, ...frame));
  }

  private sendTagged(client: HubClient, type: number, body: Uint8Array): Uint8Array | undefined {
    const tag = this.nextTag;
    this.nextTag = (tag + 1) % MAX_OPEN_TAGS;
    this.tags.set(tag, { client, tag: body.slice(0, TAG_BYTES) });
    return this.send(client, type, body.subarray(TAG_BYTES), [tag & 0xff, tag >> 8]);
  }

  private broadcast(type: number, frame: Uint8Array): void {
    if (frame.length === 0) return;
    const port = type >> 4;
    const reception = this.receptions.get(port);
    if (reception) this.receptions.set(port, undefined);
    this.events.onReceived(frame, port, reception);
    const plain = encodeKiss(type, frame);
    for (const [client, { smack }] of this.clients) this.deliver(client, smack ? encodeSmack(type, frame) : plain);
  }

  private acknowledge(type: number, body: Uint8Array): void {
    const tag = body.length === TAG_BYTES ? asBuffer(body).readUInt16LE() : -1;
    const owner = this.tags.get(tag);
    this.tags.delete(tag);
    if (owner && this.clients.has(owner.client)) this.deliver(owner.client, encodeKiss(type, owner.tag));
  }

  /** An answer that repeats no open query, as some TNCs' do not, goes to all who have asked anything. */
  private answer(type: number, body: Uint8Array): void {
    const name = queryName(body);
    const asking = [...this.clients].filter(([, { queries }]) => queries.length > 0);
    const asker = asking.find(([, { queries }]) => queries.includes(name));
    asker?.[1].queries.splice(asker[1].queries.indexOf(name), 1);
    for (const [client] of asker ? [asker] : asking) this.deliver(client, encodeKiss(type, body));
  }

  private deliver(client: HubClient, bytes: Uint8Array): void {
    if (!client.deliver(bytes)) this.events.onDrop("unread");
  }
}
