// Test traffic between simulated computers. Every packet can be made again from its header, so any damage shows.

import type { Random } from "../../base/random.js";
import { emitEcho, emitIpv4, ICMP, parseIpv4, replyToEcho, UDP } from "../../wire/ipv4.js";

const IP_HEADER_BYTES = 20;
const DISCARD_PORT = 9;
/** The UDP header, the number of the flow, and the time of sending. */
const FLOW_AT = 8;
const TIME_AT = 10;
const NOISE_AT = 16;
const NOISE_BYTES = 65536;
const TIME_BYTES = 6;
const PING_BODY_BYTES = 60;

interface Computer {
  /** 0 while it has none. */
  readonly address: number;
  onPacket: (packet: Buffer) => void;
  send(packet: Uint8Array): void;
}

interface Flow {
  from: Computer;
  to: Computer;
  offered: number;
  delivered: number;
}

export class IpTraffic {
  readonly flows: Flow[] = [];
  corrupted = 0;
  totalLatencyUs = 0;
  pingsSent = 0;
  pingTimesUs: number[] = [];
  private countingSinceUs = 0;
  private readonly noise: Buffer;

  constructor(
    computers: Computer[],
    private readonly packetBytes: number,
    private readonly nowUs: () => number,
    random: Random,
  ) {
    this.noise = random.bytes(NOISE_BYTES + packetBytes);
    for (const computer of computers) computer.onPacket = (packet) => this.receive(computer, packet);
  }

  addFlow(from: Computer, to: Computer): void {
    this.flows.push({ from, to, offered: 0, delivered: 0 });
  }

  /** Ends a warm-up. Corruption is never forgotten. */
  startCounting(): void {
    for (const flow of this.flows) flow.offered = flow.delivered = 0;
    this.totalLatencyUs = this.pingsSent = 0;
    this.pingTimesUs = [];
    this.countingSinceUs = this.nowUs();
  }

  /** One packet on each flow whose ends have addresses. */
  offer(): void {
    for (const [index, flow] of this.flows.entries()) {
      if (flow.from.address === 0 || flow.to.address === 0) continue;
      flow.offered++;
      flow.from.send(this.datagram(flow.from.address, flow.to.address, index, Math.round(this.nowUs())));
    }
  }

  ping(from: Computer, to: Computer): void {
    if (from.address === 0) return;
    this.pingsSent++;
    from.send(emitEcho(from.address, to.address, this.pingBody(Math.round(this.nowUs()))));
  }

  private datagram(source: number, destination: number, flow: number, sentUs: number): Buffer {
    const payload = this.noiseFor(sentUs ^ source ^ destination, this.packetBytes - IP_HEADER_BYTES);
    payload.writeUInt16BE(flow + 1024, 0);
    payload.writeUInt16BE(DISCARD_PORT, 2);
    // With no checksum, so that nothing but the link itself can catch an error.
    payload.writeUInt32BE(payload.length * 0x10000, 4);
    payload.writeUInt16BE(flow, FLOW_AT);
    payload.writeUIntBE(sentUs, TIME_AT, TIME_BYTES);
    return emitIpv4({ source, destination, protocol: UDP, payload });
  }

  private pingBody(sentUs: number): Buffer {
    const body = this.noiseFor(sentUs, PING_BODY_BYTES);
    body.writeUIntBE(sentUs, 0, TIME_BYTES);
    return body;
  }

  private noiseFor(key: number, length: number): Buffer {
    const at = Math.imul(key, 0x9e3779b1) >>> 16;
    return Buffer.from(this.noise.subarray(at, at + length));
  }

  private receive(computer: Computer, packet: Buffer): void {
    const { source, destination, protocol, payload } = parseIpv4(packet);
    if (payload.length < NOISE_AT) {
      this.corrupted++;
    } else if (protocol === ICMP) {
      const reply = replyToEcho(packet);
      const sentUs = payload.readUIntBE(4, TIME_BYTES);
      if (!packet.equals(emitEcho(source, destination, this.pingBody(sentUs), !reply))) this.corrupted++;
      else if (reply) computer.send(reply);
      else if (sentUs >= this.countingSinceUs) this.pingTimesUs.push(this.nowUs() - sentUs);
    } else {
      const index = payload.readUInt16BE(FLOW_AT);
      const sentUs = payload.readUIntBE(TIME_AT, TIME_BYTES);
      const isIntact = index < this.flows.length && packet.equals(this.datagram(source, destination, index, sentUs));
      if (isIntact) this.flows[index].delivered++;
      else this.corrupted++;
      if (isIntact) this.totalLatencyUs += this.nowUs() - sentUs;
    }
  }
}

/** Jain's index: 1 if all are equal, and 1/n if one has everything. */
export function fairnessOf(shares: number[]): number {
  const squares = shares.reduce((sum, share) => sum + share ** 2, 0);
  return squares === 0 ? 1 : shares.reduce((sum, share) => sum + share, 0) ** 2 / (shares.length * squares);
}
