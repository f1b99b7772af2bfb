// A model of an NPR-70 modem, written from its published behaviour and not from our firmware, so that the two differ
// wherever the real ones do. Only the FEC is shared. This is what its two roles have in common.

import type { Random } from "../../../base/random.js";
import { type AirNode, type Arrival, isSameSignal, type Signal, timeOnAir } from "../../../device/virtual/npr-air.js";
import type { Antenna } from "../../../device/virtual/npr-antenna.js";
import { isIpv4, parseIpv4 } from "../../../wire/ipv4.js";
import { NprCodec, type Timing } from "../../../wire/npr/codec.js";
import type { LinkReport } from "../../../wire/npr/data-port.js";
import { DamagedNprFrame, type NprFrameFields, parseNprFrame } from "../../../wire/npr/frame-fields.js";
import { type Modulation, SHORT_PREAMBLE_BYTES } from "../../../wire/npr/options.js";
import { IpNode } from "../../ip/node.js";

/** Its 48 MHz is locked to the nearest multiple of a watch crystal's 32,768 Hz. */
export const NPR70_CLOCK_PPM = 107;
export const SLOT_MARGIN_US = 300;

/** What it reckons that a byte and a frame take, in microseconds; its queue's lifetime; and its signalling tick. */
const HABITS: Record<Modulation, [byteUs: number, frameUs: number, lifetimeUnits: number, tickSeconds: number]> = {
  11: [80, 1650, 120, 4],
  12: [45, 1030, 100, 2],
  13: [27, 590, 60, 2],
  14: [16, 400, 30, 2],
  20: [80, 2670, 120, 4],
  21: [30, 1550, 90, 2],
  22: [23, 890, 60, 2],
  23: [14, 570, 30, 2],
  24: [8, 390, 30, 2],
};
const LIFETIME_UNIT_US = 65536;
/** It adds this to what it reckons for the first frame of a burst, and always allows itself 50 us. */
const FIRST_FRAME_US = 700;
const LEEWAY_US = 50;
const TIMER_DELAY_US = 10;
const FRAME_GAP_US = 200;
const SEGMENT_BYTES = 252;
const BLOCK_BYTES = 128;
/** Without its optional memory chip it has 128. It takes no packet beyond these, which leaves room for signalling. */
const QUEUE_BLOCKS = 100;
const MAX_NEED = 30;
const MAX_MESSAGE_BYTES = 245;

export enum Protocol {
  Null = 0x00,
  Ipv4 = 0x02,
  Signalling = 0x1e,
  Allocation = 0x1f,
}

interface Npr70Options {
  modulation: Modulation;
  callsign: string;
  /** How fast its clock runs: 1 is true. */
  clockRate: number;
  random: Random;
  antenna: Antenna;
}

const withParity = (bits: number): number => bits | ((bits.toString(2).replaceAll("0", "").length % 2) << 7);
const frameBytesOf = (raw: Buffer): number => 6 + (4 * raw.length) / 3;
const blocksOf = (raw: Buffer): number => Math.ceil((frameBytesOf(raw) + 1) / BLOCK_BYTES);

export function addresses(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer).swap32();
}

/** A callsign field as a C string: the two bytes before the letters, and the letters, up to the first zero. */
export function callKey(tag: unknown, letters: unknown): string {
  return `${Buffer.from(String(tag), "hex").toString("latin1")}${letters}`.split("\0")[0];
}

/** Times are true microseconds; `lasting` gives the true length of what its own clock measures. */
export abstract class Npr70Station extends IpNode implements AirNode {
  readonly board = undefined;
  readonly settings = {};
  /** Its two random bytes, and its letters. Either byte may be zero. */
  call: string;
  protected readonly timing: Timing;
  protected readonly signal: Signal;
  protected readonly timers = new Map<string, { atUs: number; action: () => void }>();
  protected queue: { raw: Buffer; queuedUs: number }[] = [];
  private readonly codec = new NprCodec();
  private readonly partials = new Map<number, { packet: number; parts: Buffer[] }>();
  private packetCounter = 0;
  private isOn = false;

  constructor(protected readonly options: Npr70Options) {
    super();
    const { modulation, callsign, random } = options;
    this.call = String.fromCharCode(1 + random.integer(255), 1 + random.integer(255)) + callsign;
    this.timing = this.codec.timing(modulation);
    this.signal = {
      symbolRateHz: 1000 * this.timing.symbolsPerMs,
      bitsPerSymbol: Math.floor(modulation / 10),
      syncWord: 0xa24bcc,
      khz: 437000,
    };
  }

  get deadlineUs(): number {
    return Math.min(...this.timers.values().map(({ atUs }) => atUs));
  }

  protected get nowUs(): number {
    return this.options.antenna.nowUs();
  }

  protected get tickUs(): number {
    return 1e6 * HABITS[this.options.modulation][3];
  }

  /** In microslots. */
  protected get need(): number {
    return Math.min(MAX_NEED, Math.floor(this.queuedBlocks / 3));
  }

  private get queuedBlocks(): number {
    return this.queue.reduce((sum, { raw }) => sum + blocksOf(raw), 0);
  }

  powerOn(): void {
    this.powerOff();
    this.isOn = true;
    this.start();
    const tick = (): void => {
      this.at("tick", this.nowUs + this.lasting(this.tickUs), tick);
      this.handleTick();
    };
    // Modems are never switched on at the same instant.
    this.at("tick", this.nowUs + this.options.random.uniform(0.5, 1) * this.tickUs, tick);
  }

  powerOff(): void {
    this.isOn = false;
    this.timers.clear();
    this.queue = [];
  }

  advance(): void {
    const [name, timer] = this.timers.entries().find(([, { atUs }]) => atUs <= this.nowUs) ?? [];
    if (name) this.timers.delete(name);
    timer?.action();
  }

  hear({ bytes, signal, syncUs }: Arrival): void {
    if (!this.isOn || !isSameSignal(signal, this.signal)) return;
    try {
      const startUs = syncUs - timeOnAir(signal, this.timing.longPreambleBytes, 0);
      this.handleFrame(parseNprFrame(this.codec, bytes), startUs);
    } catch (error) {
      if (!(error instanceof DamagedNprFrame)) throw error;
    }
  }

  override send(packet: Uint8Array): void {
    if (this.isOn && isIpv4(packet)) this.route(Buffer.from(packet), parseIpv4(Buffer.from(packet)).destination);
  }

  protected abstract start(): void;
  protected abstract handleTick(): void;
  /** `startUs` is when it began, if it opened a burst. */
  protected abstract handleFrame(frame: NprFrameFields, startUs: number): void;
  protected abstract route(packet: Buffer, destination: number): void;
  /** Without its parity. The frame has left the queue. */
  protected abstract tdmaBits(isTop: boolean): number;

  protected at(name: string, atUs: number, action: () => void): void {
    this.timers.set(name, { atUs, action });
  }

  protected lasting(ownUs: number): number {
    return ownUs / this.options.clockRate;
  }

  protected report(link: LinkReport): void {
    this.link = link;
    this.onLink(link);
  }

  /** Padding is whatever was in memory. */
  protected rawFrame(id: number, protocol: Protocol, content: Buffer, leastBytes = 66): Buffer {
    const bytes = 3 * Math.ceil(Math.max(leastBytes, 2 + content.length) / 3);
    return Buffer.concat([Buffer.of(withParity(id), protocol), content, this.options.random.bytes(bytes)], bytes);
  }

  /** So is all that follows the first zero. */
  protected callField(call: string): Buffer {
    return Buffer.concat([Buffer.from(`${call.split("\0")[0]}\0`, "latin1"), this.options.random.bytes(16)], 16);
  }

  protected message(type: number, ...fields: Buffer[]): Buffer {
    const content = Buffer.concat(fields);
    return Buffer.concat([Buffer.of(type, content.length), content]);
  }

  protected who(id: number, call: string, firstIp: number, count: number, advanceUs = 0): Buffer {
    const figures = Buffer.of(0, 0, 0, advanceUs, advanceUs >> 8);
    return this.message(0x01, Buffer.of(id), this.callField(call), addresses(firstIp, count), figures);
  }

  /** They wait behind the packets. */
  protected queueMessages(id: number, ...messages: Buffer[]): void {
    while (messages.length > 0) {
      let content = Buffer.alloc(0);
      while (messages.length > 0 && content.length + messages[0].length <= MAX_MESSAGE_BYTES)
        content = Buffer.concat([content, ...messages.splice(0, 1)]);
      this.enqueue(this.rawFrame(id, Protocol.Signalling, Buffer.concat([content, Buffer.of(0xff, 0)]), 69));
    }
  }

  /** Segments are never cut to fit a slot, and no check follows the packet. */
  protected queuePacket(id: number, packet: Buffer): void {
    if (this.queuedBlocks > QUEUE_BLOCKS) return;
    for (let at = 0, index = 0; at < packet.length; at += SEGMENT_BYTES, index++) {
      const segmenter = Buffer.of((this.packetCounter << 4) | (at + SEGMENT_BYTES >= packet.length ? 8 : 0) | index);
      this.enqueue(
        this.rawFrame(id, Protocol.Ipv4, Buffer.concat([segmenter, packet.subarray(at, at + SEGMENT_BYTES)])),
      );
    }
    this.packetCounter++;
  }

  /** The packet that this frame completes, trimmed by its own length. */
  protected reassemble({ client, segment, raw }: NprFrameFields): Buffer | undefined {
    if (!segment) return undefined;
    if (segment.index === 0) this.partials.set(client, { packet: segment.packet, parts: [] });
    const partial = this.partials.get(client);
    if (partial?.packet !== segment.packet || partial.parts.length !== segment.index) return undefined;
    partial.parts.push(Buffer.from(raw, "hex").subarray(3));
    if (!segment.last) return undefined;
    const whole = Buffer.concat(partial.parts);
    return isIpv4(whole) ? whole.subarray(0, whole.readUInt16BE(2)) : undefined;
  }

  /**
   * Starts a burst now. It opens with `opening` if there is one, and otherwise with the queue's first frame. If it
   * reckons that this will not fit, it sends nothing at all.
   */
  protected sendBurst(lengthUs: number, opening?: Buffer): void {
    const [byteUs, frameUs] = HABITS[this.options.modulation];
    const endUs = this.nowUs + this.lasting(lengthUs);
    const sendNext = (isTop: boolean): void => {
      this.dropStale();
      const given = isTop ? opening : undefined;
      const raw = given ?? this.queue.at(0)?.raw;
      if (!raw) return;
      const reckonedUs = frameBytesOf(raw) * byteUs + frameUs + (isTop ? FIRST_FRAME_US : 0) - LEEWAY_US;
      if (!given && this.nowUs + this.lasting(TIMER_DELAY_US + reckonedUs) >= endUs) return;
      if (!given) this.queue.shift();
      this.at("next frame", this.transmit(raw, isTop), () => sendNext(false));
    };
    sendNext(true);
  }

  protected dropStale(): void {
    const lifetimeUs = HABITS[this.options.modulation][2] * LIFETIME_UNIT_US;
    while (this.queue.length > 0 && this.nowUs - this.queue[0].queuedUs > lifetimeUs) this.queue.shift();
  }

  private enqueue(raw: Buffer): void {
    this.queue.push({ raw, queuedUs: this.nowUs });
  }

  /** Returns when it ends. The radio chip has a crystal of its own, which is true. */
  private transmit(raw: Buffer, isTop: boolean): number {
    const { signal } = this;
    const bytes = this.codec.encode(raw, withParity(this.tdmaBits(isTop)));
    const startUs = this.nowUs + (isTop ? 0 : FRAME_GAP_US);
    const preambleBytes = isTop ? this.timing.longPreambleBytes : SHORT_PREAMBLE_BYTES;
    const [syncUs, endUs] = [0, bytes.length].map((count) => startUs + timeOnAir(signal, preambleBytes, count));
    this.options.antenna.transmit({ bytes, signal, startUs, syncUs, endUs });
    return endUs;
  }
}
