import { createServer, type Server, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { isHttpRequest, LOOPBACK, listen } from "../../base/network.js";
import { CONTROL_U } from "../../device/console.js";

/** A board's console on a TCP port, for one client at a time. It has no password, so it stays on loopback. */
export class ConsoleServer {
  private readonly server: Server;
  private client: Socket | undefined;

  constructor(private readonly console: Duplex) {
    this.server = createServer({ noDelay: true }, (socket) => this.accept(socket));
    console.resume();
  }

  get isInUse(): boolean {
    return this.client !== undefined;
  }

  listen(port: number): Promise<number> {
    return listen(this.server, { host: LOOPBACK, port }, "--console-port");
  }

  async close(): Promise<void> {
    this.client?.destroy();
    await new Promise((resolve) => this.server.close(resolve));
  }

  private accept(socket: Socket): void {
    const { console } = this;
    socket.on("error", () => {});
    if (this.client) {
      socket.resume().end("error: another client has the console\r\n", () => socket.destroy());
      return;
    }
    this.client = socket;
    console.pipe(socket);
    socket.on("data", (bytes) => {
      socket.pause();
      if (isHttpRequest(bytes)) socket.destroy();
      else console.write(bytes, () => socket.resume());
    });
    socket.on("close", () => {
      this.client = undefined;
      console.unpipe(socket).resume().write(`${CONTROL_U}monitor off\r`);
    });
  }
}
