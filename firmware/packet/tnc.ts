import { AudioBoard, BLOCK_SAMPLES } from "../../hal/audio";
import { Image } from "../../hal/board";
import { Counters } from "../console/counters";
import { Terminal } from "../console/terminal";
import { Random } from "../dsp/random";
import { AudioCheck } from "../selftest/audio-check";
import { SelfTest } from "../selftest/self-test";
import { Commands } from "./commands";
import { COUNTER_NAMES, Counter } from "./counters";
import { FrameSink, Reception } from "./frame";
import { KissPort } from "./kiss-port";
import { Monitor, MonitorStyle } from "./monitor";
import { Receiver } from "./receiver";
import { DepartureSink, DIGIPEATER, SendQueue } from "./send-queue";
import { MAX_LINE_BYTES, SettingCommands } from "./setting-commands";
import { Settings } from "./settings";
import { Transmitter } from "./transmitter";
import { Unattended } from "./unattended";

/** The packet image: a KISS TNC with a console. A board makes one and calls `poll` for ever. */
export class PacketTnc implements Image, FrameSink, DepartureSink {
  private readonly counters: Counters = new Counters(COUNTER_NAMES);
  private readonly block: StaticArray<i16> = new StaticArray<i16>(BLOCK_SAMPLES);
  private readonly settings!: Settings;
  private readonly queue!: SendQueue;
  private readonly receiver!: Receiver;
  private readonly transmitter!: Transmitter;
  private readonly kissPorts!: StaticArray<KissPort>;
  private readonly terminal!: Terminal;
  private readonly monitor!: Monitor;
  private readonly unattended!: Unattended;
  private readonly audioCheck!: AudioCheck;
  private readonly selfTest!: SelfTest;
  private readonly commands!: Commands;
  private othersHearCarrier: bool = false;

  constructor(private readonly board: AudioBoard) {
    const counters = this.counters;
    const settings = new Settings(board.settings);
    const queue = new SendQueue(counters, this);
    this.settings = settings;
    this.queue = queue;
    this.receiver = new Receiver(this, counters);
    const random = new Random(board.system.randomSeed());
    this.transmitter = new Transmitter(this.receiver.modem, queue, settings, counters, random);
    this.unattended = new Unattended(settings, queue, counters, random);
    this.kissPorts = new StaticArray<KissPort>(board.dataPorts.length);
    for (let i = 0; i < board.dataPorts.length; i++) {
      this.kissPorts[i] = new KissPort(i, board.dataPorts[i], queue, settings, counters);
    }
    this.terminal = new Terminal(board.consolePort, MAX_LINE_BYTES, true);
    this.monitor = new Monitor(this.terminal, board.consolePort.toSend);
    this.audioCheck = new AudioCheck(board, this.receiver.modem);
    this.selfTest = new SelfTest(board, "packet", this.terminal, this.audioCheck);
    this.commands = new Commands(
      board,
      settings,
      counters,
      this.receiver,
      this.transmitter,
      queue,
      this.monitor,
      this.unattended,
      this.selfTest,
      new SettingCommands(settings, this.terminal, board.consolePort.toSend),
    );
  }

  /** Serves the ports and at most one block of audio. Returns whether there was a block. */
  poll(): bool {
    const board = this.board;
    const hadBlock = board.audio.read(this.block);
    if (hadBlock && this.selfTest.isRunning) this.lendBlock();
    else if (hadBlock) this.handleBlock();
    for (let i = 0; i < this.kissPorts.length; i++) this.kissPorts[i].poll();
    this.pollConsole();
    this.transmitter.enforceTimeLimit(board.clock.nowUs());
    board.radio.setPtt(this.transmitter.isKeyed);
    return hadBlock;
  }

  get holdsRadio(): bool {
    return this.transmitter.holdsRadio;
  }

  /** Tells it what the other modems on the same radio are doing. */
  shareRadio(othersHearCarrier: bool, othersHoldRadio: bool): void {
    this.othersHearCarrier = othersHearCarrier;
    this.transmitter.isLockedOut = othersHoldRadio;
  }

  handleFrame(frame: StaticArray<u8>, length: i32, reception: Reception): void {
    for (let i = 0; i < this.kissPorts.length; i++) this.kissPorts[i].sendFrame(frame, length, reception);
    if (this.board.consolePort.open && !this.monitor.offer(frame, length, reception))
      this.counters.add(Counter.MonitorOverrun);
    this.unattended.heard.handleFrame(frame, length, this.receiver.seconds);
    this.unattended.digipeater.handleFrame(frame, length, reception.repairedBits > 0);
  }

  handleSending(frame: StaticArray<u8>, length: i32, owner: i32): void {
    for (let i = 0; i < this.kissPorts.length; i++) this.kissPorts[i].reportSending(frame, length, owner);
    if (owner !== DIGIPEATER) this.unattended.digipeater.noteSent(frame, length);
  }

  handleDeparture(owner: i32, tag: i32): void {
    this.kissPorts[owner].sendAcknowledgement(tag);
  }

  private handleBlock(): void {
    const board = this.board;
    const latencyBlocks = board.audio.latencyBlocks();
    if (!this.transmitter.isKeyed) this.receiver.configure(this.settings);
    this.receiver.execute(this.block, this.transmitter.isKeyed);
    const carrier = this.receiver.hearsCarrier();
    board.radio.showCarrier(carrier);
    this.unattended.beacon.poll(this.receiver.seconds);
    this.unattended.digipeater.tick(carrier || this.othersHearCarrier);
    this.queue.tick(latencyBlocks);
    this.transmitter.execute(this.block, carrier || this.othersHearCarrier, latencyBlocks, board.clock.nowUs());
    board.audio.write(this.block);
  }

  /** The transmitter does not run meanwhile, so nothing can key it. */
  private lendBlock(): void {
    this.receiver.skipBlock();
    this.audioCheck.execute(this.block);
    this.board.audio.write(this.block);
  }

  private pollConsole(): void {
    const port = this.board.consolePort;
    if (this.terminal.greetNewListener()) this.monitor.reset(MonitorStyle.Off);
    if (!this.monitor.isWriting) this.terminal.poll(this.commands);
    // With keys waiting, no new line starts: the port must empty for the terminal to take them.
    if (this.monitor.isWriting || (port.received.length === 0 && !this.selfTest.isRunning && !this.terminal.keysWait))
      this.monitor.poll();
  }
}
