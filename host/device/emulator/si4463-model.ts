// An Si4463 as its SPI commands and FIFO see it, from the data sheet and API documentation. Nothing analogue is
// modelled, and of the modem's properties only those that say what signal it makes and can hear.

import { Failure } from "../../base/errors.js";
import { type Arrival, isSameSignal, type Signal, type Transmission, timeOnAir } from "../virtual/npr-air.js";
import { canDemodulate, hasNprDeviation, type PropertyReader, sentSignal } from "./si4463-signal.js";

const FIFO_BYTES = 129;
const POWER_ON_US = 6000;
/** How long each command keeps CTS low. */
const COMMAND_US = 20;
const SLOW_COMMANDS_US: Record<number, number> = { 2: 15000, 20: 850, 23: 120000 };
/** From the end of a command to the state that it asks for. */
const TUNE_US = 68;
const TUNED_TO_TX_US = 58;
const READY_TO_RX_US = 122;
const PREAMBLE_DETECT_SYMBOLS = 20;
const DETECT_SYMBOLS = 5;
const PART_INFO = [0x22, 0x44, 0x63, 0x10, 0x86, 0x00, 0x00, 0x06];

/** As bits of one number: the packet handler's events, then the modem's, then the chip's. */
enum Event {
  RxAlmostFull = 0x01,
  TxAlmostEmpty = 0x02,
  PacketReceived = 0x10,
  PacketSent = 0x20,
  Sync = 0x0100,
  ChipReady = 0x040000,
  FifoError = 0x200000,
}

type State = "shut down" | "booting" | "ready" | "tx tune" | "tx" | "rx";

function demand(condition: boolean, rule: string): asserts condition {
  if (!condition) throw new Failure(`the firmware would fail with a real Si4463: ${rule}`);
}

interface Si4463Surroundings {
  nowUs(): number;
  /** Replaces any earlier request to call `update`. */
  wakeAt(us: number): void;
  setInterrupt(active: boolean): void;
  transmit(transmission: Transmission): void;
}

export class Si4463Model {
  degrees = 25;
  /** It answers nothing, as if a wire had come off. */
  isDead = false;
  /** Without this, the module has whatever crystal POWER_UP names. */
  fittedCrystalHz: number | undefined;
  powerUps = 0;
  underflows = 0;
  overflows = 0;
  /** The fewest bytes that were left in the FIFO when more were still to be written. */
  leastSpareBytes = FIFO_BYTES;
  private state: State = "shut down";
  private settledUs = 0;
  private clearUs = 0;
  private toldCrystalHz = 0;
  private readonly properties = new Map<number, number>();
  private fifo: number[] = [];
  private pending = 0;
  private conditions = 0;
  private rssi = 0;
  private written: number[] = [];
  private reply: number[] = [];
  private replyIsReady = false;
  /** What the last command does once it has been processed. */
  private effect: (() => void) | undefined;
  private expected: Arrival[] = [];
  private sending: (Transmission & { count: number; nextState: State }) | undefined;
  private receiving: { arrival: Arrival; count: number } | undefined;

  constructor(private readonly world: Si4463Surroundings) {}

  get isTransmitting(): boolean {
    return this.state === "tx";
  }

  setShutdown(shutDown: boolean): void {
    if (shutDown === (this.state === "shut down")) return;
    this.state = shutDown ? "shut down" : "booting";
    this.clearUs = this.world.nowUs() + POWER_ON_US;
    this.properties.clear();
    // By default it interrupts only when it has booted.
    this.properties.set(0x0100, 0x04).set(0x0103, Event.ChipReady >> 16);
    this.fifo = [];
    this.pending = this.conditions = 0;
    this.effect = this.sending = this.receiving = undefined;
    this.update();
  }

  expect(arrival: Arrival): void {
    this.expected.push(arrival);
    this.update();
  }

  /** One byte each way, while it is selected. */
  exchange(byte: number): number {
    if (this.isDead || this.state === "shut down") return 0;
    this.update();
    const index = this.written.push(byte) - 2;
    const [command] = this.written;
    if (index < 0) return 0xff;
    if (command === 0x50) return this.fastRegister(index);
    if (command === 0x66) return this.writeFifo(byte);
    if (command === 0x77) return this.readFifo();
    if (command !== 0x44) return 0xff;
    if (index === 0) this.replyIsReady = this.world.nowUs() >= this.clearUs;
    return !this.replyIsReady ? 0 : index === 0 ? 0xff : (this.reply[index - 1] ?? 0);
  }

  deselect(): void {
    const [command, ...parameters] = this.written;
    this.written = [];
    if (command === undefined || [0x44, 0x50, 0x66, 0x77].includes(command)) return;
    const nowUs = this.world.nowUs();
    demand(nowUs >= this.clearUs, `command 0x${command.toString(16)} was sent before CTS`);
    demand(parameters.length < 16, "a command was longer than 16 bytes");
    this.clearUs = nowUs + (SLOW_COMMANDS_US[command] ?? COMMAND_US);
    this.effect = () => this.execute(command, Buffer.from(parameters));
    this.update();
  }

  /** Does all that is due. */
  update(): void {
    const nowUs = this.world.nowUs() + 0.001;
    const { effect } = this;
    if (effect && nowUs >= this.clearUs) {
      this.effect = undefined;
      effect();
    }
    while (this.nextSendUs() <= nowUs) this.sendByte();
    while (this.nextReceiveUs() <= nowUs) this.receiveByte();
    this.signalEvents();
    this.world.wakeAt(
      Math.min(this.effect ? this.clearUs : Number.POSITIVE_INFINITY, this.nextSendUs(), this.nextReceiveUs()),
    );
  }

  private readonly property: PropertyReader = (first, count = 1) => {
    let value = 0;
    for (let i = 0; i < count; i++) value = 256 * value + (this.properties.get(first + i) ?? 0);
    return value;
  };

  private execute(command: number, parameters: Buffer): void {
    this.reply = [];
    if (command === 0x01) this.reply = PART_INFO;
    else if (this.state === "booting") this.boot(command, parameters);
    else if (command === 0x11) this.setProperties(parameters);
    else if (command === 0x14)
      this.reply = [
        0,
        0,
        0,
        0,
        ...Buffer.from(Uint16Array.of(Math.ceil(((this.degrees + 293) * 4096) / 899)).buffer).reverse(),
      ];
    else if (command === 0x15) this.describeFifo(parameters[0]);
    else if (command === 0x20) this.pending &= parameters.length < 3 ? 0 : parameters.readUIntLE(0, 3);
    else if (command === 0x31) this.startTx(parameters);
    else if (command === 0x32) this.enter("rx", READY_TO_RX_US);
    else if (command === 0x34) this.enter(parameters[0] === 5 ? "tx tune" : "ready", TUNE_US);
    else demand([0x10, 0x13, 0x17].includes(command), `there is no command 0x${command.toString(16)}`);
  }

  /** Until GLOBAL_CONFIG joins them, each direction has half. */
  private describeFifo(resets: number): void {
    if (resets & 3) this.fifo = [];
    this.reply = [0, (this.property(0x0003) & 0x10 ? FIFO_BYTES : FIFO_BYTES >> 1) - this.fifo.length];
  }

  /** Before POWER_UP it takes only a ROM patch. */
  private boot(command: number, parameters: Buffer): void {
    demand([0x02, 0x04, 0x05].includes(command) || command >= 0xe0, "a command came before POWER_UP");
    if (command !== 0x02) return;
    this.toldCrystalHz = parameters.readUInt32BE(2);
    this.state = "ready";
    this.pending |= Event.ChipReady;
    this.powerUps++;
  }

  private setProperties([group, count, first, ...values]: Buffer): void {
    demand(count >= 1 && count <= 12 && values.length === count, "SET_PROPERTY had the wrong number of values");
    demand(this.state !== "tx", "a property was changed while sending");
    demand(group !== 0x40 || this.state !== "tx tune", "the frequency was changed after tuning");
    for (const [index, value] of values.entries()) this.properties.set(256 * group + first + index, value);
  }

  private enter(state: State, afterUs: number): void {
    demand(!this.sending, "the state was changed in the middle of a frame");
    this.state = state;
    this.settledUs = this.clearUs + afterUs;
    this.receiving = undefined;
  }

  private get crystalHz(): number {
    return this.fittedCrystalHz ?? this.toldCrystalHz;
  }

  private get signal(): Signal {
    return sentSignal(this.property, this.crystalHz);
  }

  /** The values that an NPR-70 is known to use; with any other, frames would not be its frames. */
  private demandNprFraming(): void {
    const four = this.signal.bitsPerSymbol === 2;
    const wanted = [
      [0x0003, 1, 0x10],
      [0x1004, 1, 0x31],
      [0x1100, 1, four ? 0x0a : 0x02],
      [0x1201, 5, 0x0108ffff20],
      [0x1206, 1, four ? 0x22 : 0x02],
      [0x1208, 3, 0x2a015a],
      [0x120d, 3, four ? 0x0116 : 0x0106],
      [0x1211, 3, four ? 0x015912 : 0x015902],
    ];
    for (const [first, count, value] of wanted)
      demand(this.property(first, count) === value, `property 0x${first.toString(16)} is not set as NPR needs`);
  }

  private startTx(parameters: Buffer): void {
    this.demandNprFraming();
    demand(hasNprDeviation(this.property, this.crystalHz), "the deviation is not half of the symbol rate");
    const { signal } = this;
    const length = parameters.readUInt16BE(2);
    const tunedUs = this.state === "tx tune" ? Math.max(this.clearUs, this.settledUs) : this.clearUs + TUNE_US;
    const startUs = tunedUs + TUNED_TO_TX_US;
    const after = (bytes: number): number => startUs + timeOnAir(signal, this.property(0x1000), bytes);
    this.enter("tx", 0);
    const nextState = parameters[1] >> 4 === 5 ? "tx tune" : "ready";
    this.sending = {
      bytes: Buffer.alloc(length),
      signal,
      startUs,
      syncUs: after(0),
      endUs: after(length),
      count: 0,
      nextState,
    };
  }

  /** A byte leaves the FIFO as it starts. */
  private nextSendUs(): number {
    const { sending } = this;
    return sending
      ? sending.syncUs + ((sending.endUs - sending.syncUs) * sending.count) / sending.bytes.length
      : Number.POSITIVE_INFINITY;
  }

  private sendByte(): void {
    if (!this.sending) return;
    const { count, nextState, ...transmission } = this.sending;
    if (count < transmission.bytes.length) {
      if (this.fifo.length < transmission.bytes.length - count)
        this.leastSpareBytes = Math.min(this.leastSpareBytes, this.fifo.length);
      transmission.bytes[this.sending.count++] = this.readFifo();
      return;
    }
    this.sending = undefined;
    this.state = nextState;
    this.pending |= Event.PacketSent;
    this.world.transmit(transmission);
  }

  /** A byte enters the FIFO once it has all been detected. */
  private nextReceiveUs(): number {
    const arrival = this.receiving?.arrival ?? this.expected[0];
    if (!arrival) return Number.POSITIVE_INFINITY;
    const { symbolRateHz, bitsPerSymbol } = arrival.signal;
    const symbols = DETECT_SYMBOLS + (this.receiving ? (8 * (this.receiving.count + 1)) / bitsPerSymbol : 0);
    return arrival.syncUs + (1e6 * symbols) / symbolRateHz;
  }

  private receiveByte(): void {
    const { receiving } = this;
    if (!receiving) {
      this.considerSync();
      return;
    }
    const { bytes } = receiving.arrival;
    this.writeFifo(bytes[receiving.count++]);
    if (receiving.count < bytes.length) return;
    this.settledUs = this.world.nowUs() + COMMAND_US;
    this.receiving = undefined;
    this.pending |= Event.PacketReceived;
  }

  private considerSync(): void {
    const arrival = this.expected.shift();
    if (!arrival || arrival.missed || this.state !== "rx" || this.isDead || !isSameSignal(arrival.signal, this.signal))
      return;
    const neededUs = timeOnAir(arrival.signal, PREAMBLE_DETECT_SYMBOLS / 8, 0);
    if (this.settledUs > arrival.syncUs - neededUs) return;
    if (!canDemodulate(this.property, this.crystalHz, arrival.signal.symbolRateHz)) return;
    this.demandNprFraming();
    this.receiving = { arrival, count: 0 };
    this.rssi = arrival.rssi;
    this.pending |= Event.Sync;
  }

  private writeFifo(byte: number): number {
    if (this.fifo.length < FIFO_BYTES) {
      this.fifo.push(byte);
    } else {
      this.overflows++;
      this.pending |= Event.FifoError;
    }
    this.signalEvents();
    return 0xff;
  }

  private readFifo(): number {
    if (this.fifo.length === 0) {
      this.underflows++;
      this.pending |= Event.FifoError;
    }
    const byte = this.fifo.shift() ?? 0;
    this.signalEvents();
    return byte;
  }

  /** A threshold gives an event only as it is crossed. */
  private signalEvents(): void {
    const almostEmpty = this.state !== "rx" && FIFO_BYTES - this.fifo.length >= this.property(0x120b);
    const almostFull = this.state === "rx" && this.fifo.length >= this.property(0x120c);
    const conditions = (almostEmpty ? Event.TxAlmostEmpty : 0) | (almostFull ? Event.RxAlmostFull : 0);
    this.pending |= conditions & ~this.conditions;
    this.conditions = conditions;
    const groups = this.property(0x0100);
    const enabled = [0, 1, 2].reduce(
      (all, i) => all | ((groups >> i) & 1 ? this.property(0x0101 + i) << (8 * i) : 0),
      0,
    );
    this.world.setInterrupt(!this.isDead && (this.pending & enabled) !== 0);
  }

  private fastRegister(index: number): number {
    const mode = this.property(0x0200 + index);
    demand([4, 6, 8, 10].includes(mode), `fast register mode ${mode} is not modelled`);
    return mode === 10 ? this.rssi : (this.pending >> (4 * (mode - 4))) & 0xff;
  }
}
