import { Image } from "../../hal/board";
import { RadioBoard } from "../../hal/packet-radio";
import { Terminal } from "../console/terminal";
import { RadioCheck } from "../selftest/radio-check";
import { SelfTest } from "../selftest/self-test";
import { Commands } from "./commands";
import { createCounters } from "./counters";
import { NetworkCard } from "./ethernet/card";
import { HostPort, PacketSink } from "./host-port";
import { StationReporter } from "./reports";
import { Settings } from "./settings";
import { Station } from "./station";

/** Hands packets from the radio to the computer, by whichever way is in use. */
class Computer implements PacketSink {
  constructor(
    private readonly serial: HostPort,
    private readonly card: NetworkCard,
  ) {}

  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32): void {
    if (this.card.isInUse) this.card.handlePacket(bytes, at, length);
    else this.serial.handlePacket(bytes, at, length);
  }
}

/** The npr image: a New Packet Radio master or client, with a console. */
export class NprModem implements Image {
  readonly station: Station;
  private readonly hostPort: HostPort;
  private readonly card: NetworkCard;
  private readonly reporter: StationReporter;
  private readonly terminal: Terminal;
  private readonly commands: Commands;

  constructor(private readonly board: RadioBoard) {
    const counters = createCounters();
    const settings = new Settings(board.settings);
    const hostPort = new HostPort(board.dataPorts[0], counters);
    const card = new NetworkCard(board.network, board.system.identity(), settings, board.clock, counters);
    const station = new Station(board, settings, counters, new Computer(hostPort, card));
    const terminal = new Terminal(board.consolePort);
    const probe = board.probe;
    const selfTest = new SelfTest(board, "npr", terminal, probe ? new RadioCheck(probe, station.setup) : null);
    this.hostPort = hostPort;
    this.card = card;
    this.station = station;
    this.reporter = new StationReporter(station);
    this.terminal = terminal;
    this.commands = new Commands(board, station, card, terminal, selfTest);
  }

  /** Must also be called by `station.deadlineUs`. */
  poll(): bool {
    if (this.station.poll()) return true;
    if (this.board.network.isShown && this.card.poll(this.station)) return true;
    const hostIsWaiting = this.hostPort.poll(this.card.isInUse ? null : this.station, this.reporter);
    this.terminal.greetNewListener();
    // A long reply takes longer to write than a radio's FIFO lasts.
    if (this.board.radio.isQuiet()) this.terminal.poll(this.commands);
    return hostIsWaiting;
  }
}
