import { asBuffer } from "../../base/as-buffer.js";
import { parseFrameText } from "../../wire/packet/frame-text.js";
import { encodeKiss, KissDecoder, KissType } from "../../wire/packet/kiss.js";
import { BITS_PER_SECOND } from "../../wire/packet/options.js";
import { type NetworkOptions, PacketNetwork } from "./network.js";

interface TrafficOptions {
  seconds: number;
  /** Information offered by all nodes together, as a share of the bit rate. */
  load: number;
  infoBytes: number;
}

export interface PacketReport {
  scenario: "packet";
  seed: number;
  nodes: number;
  seconds: number;
  offered: number;
  /** Offered frames that had left a transmitter by the end. */
  sent: number;
  /** Sent frames that reached the node they were addressed to. */
  delivered: number;
  /** Frames received by any node that no node had sent. */
  corrupted: number;
  duplicates: number;
  /** Information bits delivered, a second. */
  goodputBps: number;
  meanLatencyMs: number;
  busyShare: number;
  collisionShare: number;
}

interface Offer {
  addressee: number;
  offeredMs: number;
  delivered: boolean;
}

/** A node offers nothing more while this much waits for its TNC. */
const MAX_BACKLOG_BYTES = 16384;
const NO_TAG = [0, 0];

/** Every node sends UI frames of random bytes at random times, each to one node that can hear it. */
class PacketScenario {
  private readonly network: PacketNetwork;
  private readonly offers = new Map<string, Offer>();
  private readonly decoders: KissDecoder[];
  private readonly backlogs: Uint8Array[];
  private readonly totals = { sent: 0, delivered: 0, corrupted: 0, duplicates: 0, latencyMs: 0 };

  constructor(private readonly options: NetworkOptions & TrafficOptions) {
    this.network = new PacketNetwork(options);
    this.decoders = this.network.boards.map(() => new KissDecoder());
    this.backlogs = this.network.boards.map(() => new Uint8Array(0));
  }

  run(): PacketReport {
    const { seed, nodes, seconds, load, infoBytes, settings } = this.options;
    const { channel, random } = this.network;
    const meanGapMs = (infoBytes * 8 * 1000) / (load * BITS_PER_SECOND[settings.mode ?? "afsk1200"]);
    for (let dueMs = meanGapMs * random.exponential(); channel.elapsedMs < seconds * 1000;) {
      for (; dueMs <= channel.elapsedMs; dueMs += meanGapMs * random.exponential()) this.offer(random.integer(nodes));
      this.network.step();
      for (let node = 0; node < nodes; node++) this.serve(node);
    }
    const { latencyMs, ...counts } = this.totals;
    const share = (ms: number): number => Math.round((1000 * ms) / channel.elapsedMs) / 1000;
    return {
      scenario: "packet",
      seed,
      nodes,
      seconds,
      offered: this.offers.size,
      ...counts,
      goodputBps: Math.round((10 * counts.delivered * infoBytes * 8) / seconds) / 10,
      meanLatencyMs: Math.round(latencyMs / Math.max(1, counts.delivered)),
      busyShare: share(channel.busyMs),
      collisionShare: share(channel.collisionMs),
    };
  }

  private offer(sender: number): void {
    const { network } = this;
    if (this.backlogs[sender].length > MAX_BACKLOG_BYTES) return;
    const listeners = [...network.boards.keys()].filter((node) => network.hears(node, sender));
    const addressee = listeners[network.random.integer(listeners.length)];
    const info = Buffer.from(Array.from({ length: this.options.infoBytes }, () => network.random.integer(256)));
    const frame = Buffer.concat([parseFrameText(`SIM${sender + 1}>SIM${addressee + 1}:`), info]);
    this.offers.set(frame.toString("latin1"), { addressee, offeredMs: network.channel.elapsedMs, delivered: false });
    this.backlogs[sender] = Buffer.concat([
      this.backlogs[sender],
      encodeKiss(KissType.AckMode, Uint8Array.of(...NO_TAG, ...frame)),
    ]);
  }

  private serve(node: number): void {
    const port = this.network.boards[node].data;
    this.backlogs[node] = this.backlogs[node].subarray(port.write(this.backlogs[node]));
    for (const { type, body } of this.decoders[node].process(port.read())) {
      if (type === KissType.AckMode) this.totals.sent++;
      else this.judge(node, asBuffer(body));
    }
  }

  private judge(node: number, frame: Buffer): void {
    const { totals } = this;
    const offer = this.offers.get(frame.toString("latin1"));
    if (!offer) totals.corrupted++;
    if (offer?.addressee !== node) return;
    if (offer.delivered) {
      totals.duplicates++;
      return;
    }
    offer.delivered = true;
    totals.delivered++;
    totals.latencyMs += this.network.channel.elapsedMs - offer.offeredMs;
  }
}

export function runPacketScenario(options: NetworkOptions & TrafficOptions): PacketReport {
  return new PacketScenario(options).run();
}
