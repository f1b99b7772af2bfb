import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { causeOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { TcpServer } from "../../base/tcp-server.js";
import { CONTROL_U } from "../../device/console.js";
import { announceStation } from "../../device/running-stations.js";

function attach(console: Duplex, socket: Socket): void {
  console.pipe(socket);
  socket.on("data", (bytes) => {
    socket.pause();
    console.write(bytes, () => socket.resume());
  });
  socket.on("close", () => console.unpipe(socket).resume().write(`${CONTROL_U}monitor off\r`));
}

/** A board's console, for one client at a time. It has no password, so keep its TCP port on loopback. */
export class ConsoleServer extends TcpServer {
  private withdraw: (() => void) | undefined;

  constructor(
    console: Duplex,
    private readonly log: Log,
  ) {
    const whenFull = "error: another client has the console\r\n";
    super({ name: "console", flag: "--console-port", maxClients: 1, whenFull, log }, (socket) =>
      attach(console, socket),
    );
    console.resume();
  }

  /** Lets `ferrite console` find it. The station can do without. */
  async announce(description: string): Promise<void> {
    try {
      this.withdraw = await announceStation(description, (path) => this.listenAtPath(path));
    } catch (error) {
      this.log(`"ferrite console" will need --console-port to reach this station: ${causeOf(error)}`);
    }
  }

  override close(): Promise<void> {
    this.withdraw?.();
    return super.close();
  }

  get isInUse(): boolean {
    return this.sockets.size > 0;
  }
}
