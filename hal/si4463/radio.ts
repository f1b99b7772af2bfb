import { Clock } from "../board";
import {
  LENGTH_BIAS,
  MAX_RADIO_FRAME_BYTES,
  NO_TEMPERATURE,
  PacketRadio,
  RadioFrame,
  RadioSetup,
  RadioState,
} from "../packet-radio";
import { earlier, hasPassed } from "../time";
import { BUILT_IN_BYTES, writeBuiltInScript } from "./built-in-script";
import { Command, Si4463Bus, Si4463Wires } from "./bus";
import { CommandList } from "./command-list";
import { Si4463Script } from "./script";
import {
  CHUNK_BYTES,
  ChipState,
  FIFO_BYTES,
  FIFO_ERROR,
  FREQ_CONTROL_INTE,
  PACKET_RECEIVED,
  PACKET_SENT,
  PREAMBLE_TX_LENGTH,
  RSSI_SHIFT,
  RX_ALMOST_FULL,
  Si4463StartUp,
  SYNC_DETECTED,
  TX_ALMOST_EMPTY,
} from "./start-up";

/** An amplifier has this long to come up. */
const PTT_LEAD_US = 1000;
/** From the start of START_TX to the preamble, when already tuned. An error here only shifts the timing advance. */
const SEND_DELAY_US = 88;
/** From the end of the sync word to its interrupt, judged by how an NPR-70's delay grows with the symbol time. */
const DETECT_SYMBOLS = 5;
/** Enough to start on; the rest is written during the preamble. */
const FIRST_BYTES = 4;
/** So near the end of a frame, other work would widen the gap before the next. */
const WATCH_US = 150;
/** A frame that is this overdue will never end. */
const STALL_US = 3000;
const RESET_FIFOS = 3;

const THERMOMETER = 0x10;
const FAST_CONVERSION = 0xa0;
const THERMOMETER_PERIOD_US = 30000000;
/** Beyond this change the chip's calibration is stale. */
const RECALIBRATE_DEGREES = 14;

enum Activity {
  Listening,
  Receiving,
  Sending,
}

/** The Si4463 as a packet radio. `poll` must come within 400 us of its interrupt line, and by `deadlineUs`. */
export class Si4463 implements PacketRadio {
  private readonly bus: Si4463Bus;
  private readonly startUp: Si4463StartUp;
  private readonly builtIn: CommandList = new CommandList(BUILT_IN_BYTES);
  private setup: RadioSetup = new RadioSetup();
  private status: RadioState = RadioState.Off;
  private problem: string = "";
  private activity: Activity = Activity.Listening;
  /** In the FIFO's charge, whichever way it is going. */
  private current: RadioFrame = new RadioFrame();
  private movedBytes: i32 = 0;
  private currentEndUs: u32 = 0;
  private waiting: RadioFrame = new RadioFrame();
  private hasWaiting: bool = false;
  private heard: RadioFrame = new RadioFrame();
  private hasHeard: bool = false;
  private preambleBytes: i32 = 0;
  private sendWord: i32 = 0;
  private receiveWord: i32 = 0;
  private degrees: i32 = NO_TEMPERATURE;
  private calibratedDegrees: i32 = 0;
  private measureAtUs: u32 = 0;
  private lost: u32 = 0;

  constructor(
    private readonly wires: Si4463Wires,
    private readonly script: Si4463Script,
    private readonly clock: Clock,
  ) {
    const bus = new Si4463Bus(wires, clock);
    this.bus = bus;
    this.startUp = new Si4463StartUp(wires, bus, clock);
  }

  start(setup: RadioSetup): void {
    this.stop();
    this.setup = setup;
    const isLoaded = this.script.isLoaded;
    const commands = isLoaded ? this.script.commands : this.builtIn;
    this.problem = isLoaded ? this.script.problemWith(setup) : writeBuiltInScript(commands, setup);
    this.status = this.problem.length > 0 ? RadioState.Failed : RadioState.Starting;
    if (this.status === RadioState.Failed) return;
    this.sendWord = commands.frequencyWord(setup.sendKhz);
    this.receiveWord = commands.frequencyWord(setup.receiveKhz);
    this.startUp.begin(commands);
  }

  stop(): void {
    this.wires.setShutdown(true);
    this.wires.setPtt(false);
    this.status = RadioState.Off;
    this.activity = Activity.Listening;
    this.hasWaiting = this.hasHeard = false;
    this.preambleBytes = 0;
    this.degrees = NO_TEMPERATURE;
  }

  state(): RadioState {
    return this.status;
  }

  fault(): string {
    return this.problem;
  }

  vacantFrame(): RadioFrame | null {
    return this.status === RadioState.Ready && !this.hasWaiting ? this.waiting : null;
  }

  send(): void {
    this.hasWaiting = true;
  }

  /** With nothing to send, the time is in the past. */
  freeAtUs(): u32 {
    if (this.hasWaiting) return this.waiting.atUs + this.waiting.airUs;
    return this.activity === Activity.Sending ? this.currentEndUs : this.clock.nowUs() - STALL_US;
  }

  receive(): RadioFrame | null {
    const frame = this.hasHeard ? this.heard : null;
    this.hasHeard = false;
    return frame;
  }

  isQuiet(): bool {
    return this.activity === Activity.Listening && !this.hasWaiting;
  }

  temperature(): i32 {
    return this.degrees;
  }

  lostFrames(): u32 {
    return this.lost;
  }

  /** The earlier of its own deadline and `otherUs`. Its timeouts need only a poll now and then. */
  deadlineUs(otherUs: u32): u32 {
    const keysNext = this.hasWaiting && this.activity !== Activity.Sending;
    return keysNext ? earlier(this.waiting.atUs - PTT_LEAD_US, otherUs) : otherUs;
  }

  /** Returns whether the chip wanted anything. */
  poll(): bool {
    if (this.status === RadioState.Starting) this.pollStartUp();
    if (this.status !== RadioState.Ready) return false;
    const interrupted = this.awaitInterrupt();
    if (interrupted) this.handleInterrupt();
    if (this.status === RadioState.Ready) this.handleTime(this.clock.nowUs());
    if (this.bus.isStuck && this.status === RadioState.Ready) this.recover();
    return interrupted;
  }

  private pollStartUp(): void {
    const status = this.startUp.poll(this.setup);
    if (status === RadioState.Failed) this.stop();
    this.status = status;
    this.problem = this.startUp.fault;
    if (status !== RadioState.Ready) return;
    this.calibratedDegrees = this.measureTemperature();
    this.listen(false);
  }

  private awaitInterrupt(): bool {
    const isFollowed = this.activity === Activity.Sending && this.hasWaiting;
    while (!this.wires.isInterrupting()) {
      if (!isFollowed || abs(i32(this.currentEndUs - this.clock.nowUs())) > WATCH_US) return false;
    }
    return true;
  }

  private handleTime(nowUs: u32): void {
    const isStalled = this.activity !== Activity.Listening && hasPassed(this.currentEndUs + STALL_US, nowUs);
    if (this.activity === Activity.Sending) {
      if (isStalled) this.recover();
    } else if (this.hasWaiting && hasPassed(this.waiting.atUs - PTT_LEAD_US, nowUs)) {
      this.beginBurst();
    } else if (isStalled) {
      this.dropReception();
    } else if (this.isQuiet() && hasPassed(this.measureAtUs + THERMOMETER_PERIOD_US, nowUs)) {
      // The end of a burst is the better moment, but a station may never send one.
      this.listen(true);
    }
  }

  private recover(): void {
    this.lost++;
    this.start(this.setup);
  }

  private handleInterrupt(): void {
    const bus = this.bus;
    const sinceUs = this.clock.nowUs() - this.wires.interruptAgeUs();
    const events = bus.fastRegisters();
    if (this.activity === Activity.Sending && events & PACKET_SENT) {
      if (events & FIFO_ERROR) this.lost++;
      if (this.hasWaiting && hasPassed(this.waiting.atUs - PTT_LEAD_US, this.clock.nowUs())) this.sendWaiting();
      else this.listen(true);
      return;
    }
    if (this.activity !== Activity.Sending) this.handleReception(events, sinceUs);
    else if (events & FIFO_ERROR) this.lost++;
    if (this.activity === Activity.Sending && events & TX_ALMOST_EMPTY) this.feed(CHUNK_BYTES);
    // Only now, since the FIFO's level can cross its threshold again while a chunk is being moved.
    // A zero clears an event, so one of another kind that has come since the reading stays.
    bus
      .begin(Command.GetIntStatus)
      .byte(~events)
      .byte(~events >> 8)
      .byte(~events >> 16)
      .end();
    this.settle();
  }

  /** Lets the interrupt line go idle, so that its next fall can be timed. */
  private settle(): void {
    this.bus.waitUntilClear();
    this.wires.resetInterruptAge();
  }

  private clearEvents(): void {
    this.bus.begin(Command.GetIntStatus).byte(0).byte(0).byte(0).end();
  }

  /** Leaves the chip idle on another frequency, with an empty FIFO. */
  private retune(frequencyWord: i32): void {
    const bus = this.bus;
    bus.begin(Command.ChangeState).byte(ChipState.Ready).end();
    bus.beginProperties(FREQ_CONTROL_INTE, 4);
    for (let shift = 24; shift >= 0; shift -= 8) bus.byte(frequencyWord >> shift);
    bus.end();
    bus.begin(Command.FifoInfo).byte(RESET_FIFOS).end();
  }

  private listen(mayMeasure: bool): void {
    this.wires.setPtt(false);
    this.activity = Activity.Listening;
    this.retune(this.receiveWord);
    const mustMeasure = mayMeasure && hasPassed(this.measureAtUs, this.clock.nowUs());
    if (mustMeasure && abs(this.measureTemperature() - this.calibratedDegrees) > RECALIBRATE_DEGREES) {
      this.start(this.setup);
      return;
    }
    this.clearEvents();
    // The length comes from the frame, and whatever happens it goes on listening.
    this.bus
      .begin(Command.StartRx)
      .byte(0)
      .byte(0)
      .byte(0)
      .byte(0)
      .byte(ChipState.Rx)
      .byte(ChipState.Rx)
      .byte(ChipState.Rx)
      .end();
    this.settle();
  }

  private measureTemperature(): i32 {
    this.bus.begin(Command.GetAdcReading).byte(THERMOMETER).byte(FAST_CONVERSION).end();
    this.degrees = ((899 * this.bus.replyPair(4)) >> 12) - 293;
    this.measureAtUs = this.clock.nowUs() + THERMOMETER_PERIOD_US;
    return this.degrees;
  }

  private beginBurst(): void {
    // After a flash write, say, the slot has gone.
    if (hasPassed(this.waiting.atUs - 3 * SEND_DELAY_US, this.clock.nowUs())) {
      this.hasWaiting = false;
      this.lost++;
      return;
    }
    this.wires.setPtt(true);
    this.retune(this.sendWord);
    this.bus.begin(Command.ChangeState).byte(ChipState.TxTune).end();
    this.sendWaiting();
  }

  private sendWaiting(): void {
    const bus = this.bus;
    const frame = this.waiting;
    this.waiting = this.current;
    this.current = frame;
    this.hasWaiting = false;
    this.activity = Activity.Sending;
    this.movedBytes = 0;
    if (frame.preambleBytes !== this.preambleBytes)
      bus.beginProperties(PREAMBLE_TX_LENGTH, 1).byte(frame.preambleBytes).end();
    this.preambleBytes = frame.preambleBytes;
    this.feed(FIRST_BYTES);
    bus.waitUntilClear();
    while (!hasPassed(frame.atUs - SEND_DELAY_US, this.clock.nowUs()));
    this.currentEndUs = this.clock.nowUs() + SEND_DELAY_US + frame.airUs;
    bus
      .begin(Command.StartTx)
      .byte(0)
      .byte(ChipState.TxTune << 4)
      .byte(frame.length >> 8)
      .byte(frame.length)
      .end();
    this.feed(FIFO_BYTES - FIRST_BYTES);
    this.clearEvents();
    this.settle();
  }

  private feed(room: i32): void {
    const count = min(room, this.current.length - this.movedBytes);
    if (count > 0) this.bus.writeFifo(this.current.bytes, this.movedBytes, count);
    this.movedBytes += count;
  }

  /** A sync word that comes with the end of a frame is that of the next, unless none had begun. */
  private handleReception(events: i32, sinceUs: u32): void {
    const hadBegun = this.activity === Activity.Receiving;
    const hasSync = (events & SYNC_DETECTED) !== 0;
    if (hasSync && !hadBegun) this.beginReception(events, sinceUs);
    if (events & FIFO_ERROR || (hasSync && hadBegun && !(events & PACKET_RECEIVED))) {
      this.dropReception();
    } else if (this.activity === Activity.Receiving) {
      if (events & PACKET_RECEIVED) this.endReception();
      else if (events & RX_ALMOST_FULL) this.drain(min(this.movedBytes + CHUNK_BYTES, MAX_RADIO_FRAME_BYTES));
      if (hasSync && hadBegun) this.beginReception(events, this.clock.nowUs());
    }
  }

  private beginReception(events: i32, sinceUs: u32): void {
    const setup = this.setup;
    const symbolsPerMs = setup.symbolRateHz / 1000;
    this.activity = Activity.Receiving;
    this.movedBytes = 0;
    this.current.atUs = sinceUs - (1000 * DETECT_SYMBOLS) / symbolsPerMs;
    this.current.rssi = events >>> RSSI_SHIFT;
    this.currentEndUs = sinceUs + (8000 * MAX_RADIO_FRAME_BYTES) / (symbolsPerMs * setup.bitsPerSymbol);
  }

  private endReception(): void {
    const frame = this.current;
    this.drain(1);
    frame.length = i32(frame.bytes[0]) + LENGTH_BIAS;
    this.drain(frame.length);
    if (this.hasHeard) this.lost++;
    this.current = this.heard;
    this.heard = frame;
    this.hasHeard = true;
    this.activity = Activity.Listening;
  }

  private dropReception(): void {
    this.lost++;
    this.listen(false);
  }

  private drain(upTo: i32): void {
    if (upTo <= this.movedBytes) return;
    this.bus.readFifo(this.current.bytes, this.movedBytes, upTo - this.movedBytes);
    this.movedBytes = upTo;
  }
}
