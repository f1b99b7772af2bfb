import { timeOnAir } from "../../../device/virtual/npr-air.js";
import type { MessageFields, NprFrameFields } from "../../../wire/npr/frame-fields.js";
import { BROADCAST_ID, DISCOVERY_ID } from "../../../wire/npr/options.js";
import { addresses, callKey, Npr70Station, Protocol, SLOT_MARGIN_US } from "./station.js";

// In signalling ticks.
const REQUEST_TICKS = 3;
const REJECTED_TICKS = 17;
const KEEP_ALIVE_TICKS = 7;
const GIVE_UP_TICKS = 12;

const NULL_FRAME_BYTES = 70;
const ALLOCATION_FRAME_BYTES = 94;
/** It takes an allocation that ends this long after it was due for one that is missing. */
const PATIENCE_US = 8000;
/** Only so long after it starts, since it compares a 24-bit time with a 32-bit one. */
const EARLY_US = 2 ** 24;
const SILENT_TICKS = 2.5;
const UNSCHEDULED_DELAY_US = 500_000;

/** An NPR-70 as a client. It leaves its slot empty whenever it misses an allocation. */
export class Npr70Client extends Npr70Station {
  private id = DISCOVERY_ID;
  private ticksToRequest = 0;
  private ticksSinceAck = 0;
  private startedUs = 0;
  private heardUs = 0;

  protected start(): void {
    this.startedUs = this.heardUs = this.nowUs;
    this.leave();
  }

  protected handleTick(): void {
    if (this.isConnected && ++this.ticksSinceAck >= GIVE_UP_TICKS) this.leave();
    const request = this.message(0x05, this.callField(this.call), addresses(1), Buffer.of(0));
    if (this.isConnected) {
      if (this.ticksSinceAck >= KEEP_ALIVE_TICKS) this.queueMessages(this.id, request);
      this.queueMessages(this.id, this.who(this.id, this.call, this.address, 1));
    } else if (--this.ticksToRequest <= 0) {
      this.ticksToRequest = REQUEST_TICKS;
      this.queueMessages(this.id, request);
      if (this.nowUs - this.heardUs > SILENT_TICKS * this.tickUs)
        this.at("burst", this.nowUs + UNSCHEDULED_DELAY_US, () => this.sendBurst(this.timing.microslotUs));
    }
  }

  protected handleFrame(frame: NprFrameFields, startUs: number): void {
    if (!frame.downlink) return;
    this.heardUs = this.nowUs;
    if (frame.top && frame.tdmaParity) this.planBurst(frame, startUs);
    if (frame.client === BROADCAST_ID) for (const message of frame.messages ?? []) this.handleMessage(message);
    const packet = frame.client === this.id ? this.reassemble(frame) : undefined;
    if (packet) this.onPacket(packet);
  }

  protected route(packet: Buffer): void {
    if (this.isConnected) this.queuePacket(this.id, packet);
  }

  protected tdmaBits(isTop: boolean): number {
    return (isTop ? 0x20 : 0) | this.need;
  }

  private leave(): void {
    this.id = DISCOVERY_ID;
    this.queue = [];
    this.ticksToRequest = REQUEST_TICKS;
    this.timers.delete("burst");
    this.report({ state: "searching" });
  }

  /** Where every allocation seems overdue, it counts frames that never were, until it finds that its turn has come. */
  private get losesCount(): boolean {
    const allocationUs = timeOnAir(this.signal, this.timing.longPreambleBytes, ALLOCATION_FRAME_BYTES);
    return allocationUs > PATIENCE_US && this.nowUs - this.startedUs < EARLY_US;
  }

  private planBurst({ slots, counter = 0 }: NprFrameFields, frameStartUs: number): void {
    const slot = slots?.find(({ client }) => client === this.id);
    if (!slot || (counter % slot.period !== slot.phase && !this.losesCount)) return;
    const lengthUs = slot.microslots * (this.timing.microslotUs + SLOT_MARGIN_US) - SLOT_MARGIN_US;
    this.at("burst", frameStartUs + this.lasting(slot.offsetUs), () => {
      this.dropStale();
      const isIdle = this.isConnected && this.queue.length === 0;
      this.sendBurst(
        lengthUs,
        isIdle ? this.rawFrame(this.id, Protocol.Null, Buffer.of(), NULL_FRAME_BYTES) : undefined,
      );
    });
  }

  private handleMessage(message: MessageFields): void {
    if (callKey(message.callsignTag, message.callsign) !== this.call.split("\0")[0]) return;
    if (message.type === "nack") {
      this.leave();
      this.ticksToRequest = REJECTED_TICKS;
      this.report({ state: "rejected", reason: `reason ${message.reason}` });
    } else if (message.type === "ack") {
      if (message.client !== this.id) this.timers.delete("burst");
      this.id = Number(message.client);
      this.ticksSinceAck = 0;
      const [address, modem, netmask] = [message.address, message.modem, message.netmask].map(String);
      this.report({ state: "connected", address, count: Number(message.count), modem, netmask });
    }
  }
}
