// The emulated computer's driver for a CDC-NCM network card. It needs what Linux's needs, and asks in the same order.

import { MAX_BLOCK_BYTES } from "../../wire/npr/transfer-block.js";
import type { BlockPort } from "../network-card.js";
import { demand } from "./rules.js";
import type { UsbController } from "./usb-controller.js";
import { type ControlRequest, descriptorsIn, PACKET_BYTES, type Script } from "./usb-transfers.js";

const [INTERFACE, ENDPOINT, CLASS_SPECIFIC] = [4, 5, 0x24];
const [UNION, ETHERNET, NCM] = [0x06, 0x0f, 0x1a];
const [COMMUNICATIONS_CLASS, NETWORK_CONTROL_MODEL] = [2, 0x0d];
const [CONNECTION, SPEED_CHANGE] = [0x00a1, 0x2aa1];
/** Directed, broadcast and all multicast. */
const USUAL_FILTER = 0x0e;
/** Like the transfers that a driver has under way. */
const MAX_WAITING_BLOCKS = 16;

interface Pipe {
  endpoint: number;
  data1: boolean;
}

interface Card {
  controlInterface: number;
  dataInterface: number;
  macIndex: number;
  intervalMs: number;
  pipes: Record<"notices" | "in" | "out", Pipe>;
}

function findCard(configuration: Buffer): Card | undefined {
  const all = descriptorsIn(configuration);
  const ownOf = (index: number): Buffer[] => {
    const next = all.findIndex(([, kind], at) => at > index && kind === INTERFACE);
    return index < 0 ? [] : all.slice(index + 1, next < 0 ? undefined : next);
  };
  const control = all.findIndex(
    (each) => each[1] === INTERFACE && each[5] === COMMUNICATIONS_CLASS && each[6] === NETWORK_CONTROL_MODEL,
  );
  if (control < 0) return undefined;
  const [union, ethernet, ncm] = [UNION, ETHERNET, NCM].map((subtype) =>
    ownOf(control).find((each) => each[1] === CLASS_SPECIFIC && each[2] === subtype),
  );
  demand(union?.length === 5 && ethernet?.length === 13 && ncm?.length === 6, "the network card lacks a descriptor");
  const [idle, active] = [0, 1].map((setting) =>
    all.findIndex((each) => each[1] === INTERFACE && each[2] === union[4] && each[3] === setting),
  );
  const notices = ownOf(control).find((each) => each[1] === ENDPOINT);
  const [out, into] = [0, 0x80].map((direction) => ownOf(active).find((each) => (each[2] & 0x80) === direction));
  demand(idle >= 0 && ownOf(idle).length === 0, "the network card's first setting is missing, or has endpoints");
  demand(notices !== undefined && out !== undefined && into !== undefined, "the network card lacks an endpoint");
  const pipeOf = (descriptor: Buffer): Pipe => ({ endpoint: descriptor[2] & 15, data1: false });
  return {
    controlInterface: all[control][2],
    dataInterface: union[4],
    macIndex: ethernet[3],
    intervalMs: notices[6],
    pipes: { notices: pipeOf(notices), in: pipeOf(into), out: pipeOf(out) },
  };
}

export class HostNetworkPort implements BlockPort {
  /** Every notification, as it comes. */
  onNotice: (notice: Buffer) => void = () => {};
  private card: Card | undefined;
  private address = "";
  private speed = 0;
  private isUp = false;
  /** As USB packets. */
  private unsent: Uint8Array[][] = [];
  private arriving: Uint8Array[] = [];
  private unread: Buffer[] = [];

  mac(): string {
    return this.address;
  }

  bitsPerSecond(): number {
    return this.isUp ? this.speed : 0;
  }

  hasRoom(): boolean {
    return this.card !== undefined && this.unsent.length < MAX_WAITING_BLOCKS;
  }

  /** A transfer shorter than the greatest ends with a short packet, if need be an empty one. */
  write(block: Uint8Array): void {
    const count = Math.floor(block.length / PACKET_BYTES) + Number(block.length !== MAX_BLOCK_BYTES);
    const packetAt = (_: unknown, index: number): Uint8Array =>
      block.subarray(index * PACKET_BYTES, (index + 1) * PACKET_BYTES);
    if (this.card) this.unsent.push(Array.from({ length: count }, packetAt));
  }

  read(): Buffer | undefined {
    return this.unread.shift();
  }

  unplug(): void {
    this.card = undefined;
    this.isUp = false;
    [this.unsent, this.arriving, this.unread] = [[], [], []];
  }

  /** Takes up the card, if the device has one. `ask` makes a control transfer that must succeed. */
  *bind(configuration: Buffer, ask: (request: ControlRequest) => Script<Buffer>): Script {
    const card = findCard(configuration);
    if (!card) return;
    const choose = (value: number): Script<Buffer> =>
      ask({ type: 0x01, request: 11, value, index: card.dataInterface });
    const index = card.controlInterface;
    yield* choose(1);
    yield* choose(0);
    const parameters = yield* ask({ type: 0xa1, request: 0x80, index, data: 28 });
    demand(parameters.length === 28 && (parameters[2] & 1) === 1, "the network card has no 16-bit blocks");
    demand(
      [4, 16].every((at) => parameters.readUInt32LE(at) === MAX_BLOCK_BYTES),
      "the network card's blocks are not of the size expected",
    );
    yield* choose(1);
    const text = yield* ask({ type: 0x80, request: 6, value: 0x300 | card.macIndex, index: 0x409, data: 255 });
    demand(/^[0-9A-F]{12}$/.test(text.toString("utf16le", 2)), "the network card's address is not 12 hex digits");
    yield* ask({ type: 0x21, request: 0x43, value: USUAL_FILTER, index });
    this.address = text.toString("utf16le", 2).toLowerCase();
    this.card = card;
  }

  /** One try on each endpoint that is due. */
  carry(device: UsbController, address: number, nowMs: number): void {
    if (!this.card) return;
    const { pipes, intervalMs } = this.card;
    const collect = (pipe: Pipe): Uint8Array | undefined => {
      const packet = device.collect(address, pipe.endpoint, pipe.data1);
      if (typeof packet === "string") return undefined;
      pipe.data1 = !pipe.data1;
      return packet;
    };
    const [packets] = this.unsent;
    if (packets && device.deliver(address, pipes.out.endpoint, pipes.out.data1, packets[0]) === undefined) {
      pipes.out.data1 = !pipes.out.data1;
      packets.shift();
      if (packets.length === 0) this.unsent.shift();
    }
    const packet = this.unread.length < 16 * MAX_WAITING_BLOCKS ? collect(pipes.in) : undefined;
    if (packet) this.gather(packet);
    const notice = nowMs % intervalMs === 0 ? collect(pipes.notices) : undefined;
    if (notice) this.heed(Buffer.from(notice), this.card);
  }

  private gather(packet: Uint8Array): void {
    this.arriving.push(packet);
    demand(this.arriving.length <= MAX_BLOCK_BYTES / PACKET_BYTES, "the network card sent too long a transfer");
    if (packet.length < PACKET_BYTES) this.unread.push(Buffer.concat(this.arriving.splice(0)));
  }

  private heed(notice: Buffer, { controlInterface }: Card): void {
    const kind = notice.length >= 8 && notice.readUInt16LE(4) === controlInterface && notice.readUInt16LE(0);
    const dataBytes = kind === SPEED_CHANGE ? 8 : 0;
    demand(
      (kind === CONNECTION || kind === SPEED_CHANGE) && notice[6] === dataBytes && notice.length === 8 + dataBytes,
      "the network card sent a malformed notification",
    );
    if (kind === SPEED_CHANGE) this.speed = notice.readUInt32LE(8);
    else this.isUp = notice[2] === 1;
    this.onNotice(notice);
  }
}
