import { Board, Image } from "../../hal/board";
import { SatelliteRadio } from "../../hal/satellite-radio";
import { Counters } from "../console/counters";
import { Terminal } from "../console/terminal";
import { HostPort } from "../npr/host-port";
import { Commands } from "./commands";
import { Link } from "./link/link";
import { Station } from "./link/station";
import { StationReporter } from "./reports";
import { Settings } from "./settings";

/** The vsat image: an NPR-VSAT hub or client, with a console. */
export class VsatImage implements Image {
  readonly station: Station;
  private readonly hostPort: HostPort;
  private readonly reporter: StationReporter;
  private readonly terminal: Terminal;
  private readonly commands: Commands;

  constructor(board: Board, radio: SatelliteRadio, counters: Counters) {
    const hostPort = new HostPort(board.dataPorts[0], counters);
    const station = new Station(board, new Link(new Settings(board.settings), radio, counters, hostPort));
    this.hostPort = hostPort;
    this.station = station;
    this.reporter = new StationReporter(station);
    this.terminal = new Terminal(board.consolePort);
    this.commands = new Commands(board, station);
  }

  /** Must also be called by `station.deadlineUs`. */
  poll(): bool {
    if (this.station.poll()) return true;
    const hostIsWaiting = this.hostPort.poll(this.station, this.reporter);
    this.terminal.greetNewListener();
    this.terminal.poll(this.commands);
    return hostIsWaiting;
  }
}
