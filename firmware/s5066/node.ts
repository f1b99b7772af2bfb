import { Board, Image } from "../../hal/board";
import { Terminal } from "../console/terminal";
import { Random } from "../dsp/random";
import { SelfTest } from "../selftest/self-test";
import { Link } from "./access/link";
import { LinkWatcher, NO_ADDRESS } from "./access/links";
import { Commands } from "./console/commands";
import { Context } from "./context";
import { Counter } from "./counters";
import { DpduSink, HfModem } from "./modem/modem";
import { Service, Settings } from "./settings";
import { Monitor, Station } from "./station";
import { Outcome } from "./store/message";
import { Subnetwork } from "./subnet/subnetwork";
import { DataTransfer } from "./transfer/data-transfer";
import { BreakReason, Control, Cpdu, CpduSink } from "./wire/cpdu";
import { Dpdu, GROUP } from "./wire/dpdu";

const TICK_MS = 10;
/** For timers that count in seconds. */
const SLOW_TICK_MS = 250;

/** The hf image: a STANAG 5066 node. Make it last, since it takes all the memory that is left. */
export class HfNode implements Image, DpduSink, CpduSink, LinkWatcher, Monitor {
  readonly context: Context;
  private readonly transfer: DataTransfer;
  private readonly station: Station;
  private readonly subnetwork: Subnetwork;
  private readonly terminal: Terminal;
  private readonly selfTest!: SelfTest;
  private readonly commands!: Commands;
  private clockUs: u32;
  private tickAtMs: i32 = 0;
  private slowTickAtMs: i32 = 0;
  private secondAtMs: i32 = 0;
  private hasNews: bool = false;

  constructor(
    private readonly board: Board,
    private readonly modem: HfModem,
  ) {
    const context = new Context(new Settings(board.settings), new Random(board.system.randomSeed()));
    this.context = context;
    this.clockUs = board.clock.nowUs();
    const transfer = new DataTransfer(context, modem);
    this.transfer = transfer;
    this.station = new Station(context, modem, transfer);
    this.subnetwork = new Subnetwork(context, board.dataPorts[0], transfer.links);
    this.terminal = new Terminal(board.consolePort);
    context.sink = this;
    transfer.links.watcher = this;
    this.station.monitor = this;
    modem.start(context, this);
    this.selfTest = new SelfTest(board, "hf", this.terminal, modem.check());
    this.commands = new Commands(board, context, modem, this.station, transfer, this.subnetwork, this.selfTest);
    transfer.management.poll(0, false);
    context.pool.takeRemainingMemory();
  }

  poll(): bool {
    const context = this.context;
    const elapsedMs = (this.board.clock.nowUs() - this.clockUs) / 1000;
    this.clockUs += 1000 * elapsedMs;
    context.nowMs += elapsedMs;
    const isBusy = this.modem.poll();
    if (context.since(this.slowTickAtMs) >= SLOW_TICK_MS) this.tickSlowly();
    if (context.since(this.tickAtMs) >= TICK_MS) {
      this.tickAtMs = context.nowMs;
      // An acknowledgement makes room, which clients should fill before the next transmission.
      if (this.hasNews) this.subnetwork.flow.update();
      this.hasNews = false;
      if (!this.selfTest.isRunning) this.station.poll();
    }
    this.subnetwork.poll(this.commands);
    if (this.terminal.greetNewListener()) this.commands.handleInterrupt();
    this.terminal.poll(this.commands);
    return isBusy;
  }

  handleDpdu(dpdu: Dpdu): void {
    this.hasNews = true;
    this.station.handleDpdu(dpdu);
  }

  handleCpdu(cpdu: Cpdu): void {
    const good = cpdu.good;
    const first = i32(cpdu.bytes[0]);
    if (good && !good.holds(0)) this.context.count(Counter.Incomplete);
    else if (first >> 4 === Control.Data) this.subnetwork.handleCpdu(cpdu);
    else if (cpdu.destination & GROUP || (cpdu.isArq && first >> 4 < Control.BreakRequest))
      this.context.count(Counter.Malformed);
    else if (first >> 4 === Control.BreakRequest)
      this.transfer.links.handleBreakRequest(cpdu.source, first & 7, cpdu.length > 1 ? cpdu.bytes[1] & 15 : 0);
    else this.transfer.links.handleControl(cpdu.source, first);
  }

  handleLinkEnded(link: Link): void {
    this.transfer.management.handleLinkEnded(link);
    this.subnetwork.hardLink.handleLinkEnded(link);
  }

  handleTraffic(dpdu: Dpdu, wasSent: bool): void {
    this.subnetwork.monitor(dpdu, wasSent);
    if (this.board.consolePort.open && !this.selfTest.isRunning) this.commands.monitor(this.terminal, dpdu, wasSent);
  }

  private tickSlowly(): void {
    const context = this.context;
    const station = this.station;
    const subnetwork = this.subnetwork;
    const isListening = context.settings.isFullDuplex || !(station.transmitter.isKeyed || station.channel.hasEnd);
    this.transfer.management.poll(isListening ? context.since(this.slowTickAtMs) : 0, station.transmitter.isKeyed);
    this.slowTickAtMs = context.nowMs;
    for (; context.since(this.secondAtMs) >= 1000; this.secondAtMs += 1000) {
      context.uptimeSeconds++;
      subnetwork.calendar.seconds++;
    }
    if (context.settings.service.value === Service.Broadcast) {
      context.backlog.rejectFor(NO_ADDRESS, true, Outcome.NoMode);
      this.transfer.links.drainAllBut(NO_ADDRESS, BreakReason.GoingToBroadcast);
    }
    context.backlog.expire(context.nowMs);
    context.heard.expire(context.nowMs);
    this.transfer.links.poll();
    this.transfer.nonArq.poll();
    subnetwork.hardLink.poll();
    subnetwork.saps.poll();
    subnetwork.flow.update();
  }
}
