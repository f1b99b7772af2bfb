import { Image } from "../../hal/board";
import { RadioBoard } from "../../hal/packet-radio";
import { Terminal } from "../console/terminal";
import { RadioCheck } from "../selftest/radio-check";
import { SelfTest } from "../selftest/self-test";
import { Commands } from "./commands";
import { createCounters } from "./counters";
import { HostPort } from "./host-port";
import { StationReporter } from "./reports";
import { Settings } from "./settings";
import { Station } from "./station";

/** The npr image: a New Packet Radio master or client, with a console. */
export class NprModem implements Image {
  readonly station: Station;
  private readonly hostPort: HostPort;
  private readonly reporter: StationReporter;
  private readonly terminal: Terminal;
  private readonly commands: Commands;

  constructor(private readonly board: RadioBoard) {
    const counters = createCounters();
    const hostPort = new HostPort(board.dataPorts[0], counters);
    const station = new Station(board, new Settings(board.settings), counters, hostPort);
    this.hostPort = hostPort;
    this.station = station;
    this.reporter = new StationReporter(station);
    const terminal = new Terminal(board.consolePort);
    const probe = board.probe;
    this.terminal = terminal;
    this.commands = new Commands(
      board,
      station,
      terminal,
      new SelfTest(board, "npr", terminal, probe ? new RadioCheck(probe, station.setup) : null),
    );
  }

  /** Must also be called by `station.deadlineUs`. */
  poll(): bool {
    if (this.station.poll()) return true;
    const hostIsWaiting = this.hostPort.poll(this.station, this.reporter);
    this.terminal.greetNewListener();
    // A long reply takes longer to write than a radio's FIFO lasts.
    if (this.board.radio.isQuiet()) this.terminal.poll(this.commands);
    return hostIsWaiting;
  }
}
