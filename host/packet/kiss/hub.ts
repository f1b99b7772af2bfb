import { asBuffer } from "../../base/as-buffer.js";
import { toLatin1 } from "../../base/bytes.js";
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

export interface HubEvents {
  onReceived(frame: Uint8Array, port: number): void;
  onSending(frame: Uint8Array, port: number): void;
  onDrop(reason: Drop): void;
}

export interface HubClient {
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

  handleTncBytes(bytes: Uint8Array): void {
    for (const { type, body } of this.fromTnc.process(bytes)) {
      const command = type & 15;
      if (command === KissType.Data) this.broadcast(type, body);
      else if (command === KissType.AckMode) this.acknowledge(type, body);
      else if (command === KissType.SetHardware) this.answer(type, body);
    }
  }

  private translate(client: HubClient, state: ClientState, { type, body }: KissMessage): Uint8Array | undefined {
    const command = type & 15;
    if (type === KISS_RETURN) {
      // Passing it on would take the TNC away from everyone else.
      state.smack = false;
      return undefined;
    }
    if (command === KissType.Data) return type & SMACK_BIT ? this.fromSmack(state, type, body) : this.send(type, body);
    if (command === KissType.AckMode) return this.sendTagged(client, type, body);
    if (command === KissType.SetHardware)
      state.queries = [...state.queries.slice(1 - MAX_OPEN_QUERIES), queryName(body)];
    return encodeKiss(type, body);
  }

  private fromSmack(state: ClientState, type: number, body: Uint8Array): Uint8Array | undefined {
    if (body.length < CRC_BYTES || smackCrc(type, body) !== 0) {
      this.events.onDrop("crc");
      return undefined;
    }
    state.smack = true;
    // aprx probes with a frame of one zero byte, which is not meant for the air.
    return body.length <= 1 + CRC_BYTES ? undefined : this.send(type & ~SMACK_BIT, body.subarray(0, -CRC_BYTES));
  }

  private send(type: number, frame: Uint8Array, tag: number[] = []): Uint8Array | undefined {
    if (frame.length > MAX_FRAME_BYTES) this.events.onDrop("oversize");
    if (frame.length > MAX_FRAME_BYTES || frame.length === 0) return undefined;
    this.events.onSending(frame, type >> 4);
    return encodeKiss(type, Uint8Array.of(...tag, ...frame));
  }

  private sendTagged(client: HubClient, type: number, body: Uint8Array): Uint8Array | undefined {
    const tag = this.nextTag;
    this.nextTag = (tag + 1) % MAX_OPEN_TAGS;
    this.tags.set(tag, { client, tag: body.slice(0, TAG_BYTES) });
    return this.send(type, body.subarray(TAG_BYTES), [tag & 0xff, tag >> 8]);
  }

  private broadcast(type: number, frame: Uint8Array): void {
    if (frame.length === 0) return;
    this.events.onReceived(frame, type >> 4);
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
