// IPv4 in UI frames, with ARP as KA9Q and Linux have it on AX.25.

import { EventEmitter } from "node:events";
import { asBuffer } from "../../base/as-buffer.js";
import { formatIp, isIpv4 } from "../../wire/ipv4.js";
import { EVERYONE } from "../afp/medium.js";
import type { Port } from "../ax25/port.js";
import type { Ax25Stack, Datagram } from "../ax25/stack.js";
import { callAt, emitCall } from "../netrom/wire.js";

const IP_PID = 0xcc;
const ARP_PID = 0xcd;
/** AX.25 addresses of 7 bytes, for IP addresses of 4. */
const ARP_KIND = Buffer.of(0, 3, 0, IP_PID, 7, 4);
const ARP_BYTES = 30;
const [REQUEST, REPLY] = [1, 2];
const ARP_GAP_MS = 10_000;
const ARP_LIFE_MS = 3_600_000;
const MAX_NEIGHBOURS = 256;
/** IP recovers from a loss sooner than from minutes in a queue. */
const MAX_QUEUED_FRAMES = 8;
const DESTINATION_AT = 16;
const MAX_PACKET_BYTES = 2048;

interface Neighbour {
  call?: string;
  /** When it was heard of, or last asked for. */
  atMs: number;
  /** The newest packet that waits for its call. */
  held?: Buffer;
}

interface IpEvents {
  packet: [packet: Buffer, wasSent: boolean];
}

/** One port's IP address, and the calls of its neighbours. */
export class IpInterface extends EventEmitter<IpEvents> {
  private readonly neighbours = new Map<number, Neighbour>();

  constructor(
    private readonly stack: Ax25Stack,
    readonly port: Port,
    private readonly call: string,
    readonly address: number,
    readonly prefixBits: number,
  ) {
    super();
    this.setMaxListeners(0);
    stack.on("datagram", (datagram) => datagram.port === port && datagram.hasArrived && this.handleDatagram(datagram));
  }

  get network(): string {
    return `${formatIp(this.address - (this.address % 2 ** (32 - this.prefixBits)))}/${this.prefixBits}`;
  }

  reaches(address: number): boolean {
    return Math.floor(address / 2 ** (32 - this.prefixBits)) === Math.floor(this.address / 2 ** (32 - this.prefixBits));
  }

  /** Returns false if it is dropped. */
  send(packet: Buffer): boolean {
    if (!isIpv4(packet) || packet.length > MAX_PACKET_BYTES || this.port.queuedFrames >= MAX_QUEUED_FRAMES)
      return false;
    const destination = packet.readUInt32BE(DESTINATION_AT);
    const nowMs = this.stack.clock.nowMs();
    const known = this.neighbours.get(destination);
    if (!this.reaches(destination)) return false;
    if (known?.call && nowMs - known.atMs < ARP_LIFE_MS) {
      this.transmit(known.call, IP_PID, packet);
      this.emit("packet", packet, true);
    } else if (known && nowMs - known.atMs < ARP_GAP_MS) {
      known.held = packet;
    } else {
      this.remember(destination, { atMs: nowMs, held: packet });
      this.sendArp(REQUEST, EVERYONE, destination);
    }
    return true;
  }

  private handleDatagram({ local, pid, data: bytes }: Datagram): void {
    const data = asBuffer(bytes);
    if (local !== this.call && local !== EVERYONE) return;
    if (pid === IP_PID && isIpv4(data)) this.emit("packet", data, false);
    const sender =
      pid === ARP_PID && data.length >= ARP_BYTES && data[4] === 7 && data[5] === 4 ? callAt(data, 8) : undefined;
    if (!sender || data.readUInt32BE(26) !== this.address) return;
    const address = data.readUInt32BE(15);
    const held = this.neighbours.get(address)?.held;
    this.remember(address, { call: sender, atMs: this.stack.clock.nowMs() });
    if (data.readUInt16BE(6) === REQUEST) this.sendArp(REPLY, sender, address);
    if (held) this.send(held);
  }

  private remember(address: number, neighbour: Neighbour): void {
    this.neighbours.delete(address);
    this.neighbours.set(address, neighbour);
    if (this.neighbours.size > MAX_NEIGHBOURS) this.neighbours.delete([...this.neighbours.keys()][0]);
  }

  private sendArp(operation: number, to: string, target: number): void {
    const bytes = (address: number): Buffer => Buffer.of(address >> 24, address >> 16, address >> 8, address);
    const targetCall = operation === REPLY ? emitCall(to) : Buffer.alloc(7);
    this.transmit(
      to,
      ARP_PID,
      Buffer.concat([
        ARP_KIND,
        Buffer.of(0, operation),
        emitCall(this.call),
        bytes(this.address),
        targetCall,
        bytes(target),
      ]),
    );
  }

  private transmit(remote: string, pid: number, data: Buffer): void {
    if (!this.port.isFull) this.stack.sendDatagram(this.port, { local: this.call, remote, path: [] }, data, pid);
  }
}
