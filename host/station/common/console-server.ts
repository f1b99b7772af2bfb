import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { Log } from "../../base/log.js";
import { TcpServer } from "../../base/tcp-server.js";
import { CONTROL_U } from "../../device/console.js";

function attach(console: Duplex, socket: Socket): void {
  console.pipe(socket);
  socket.on("data", (bytes) => {
    socket.pause();
    console.write(bytes, () => socket.resume());
  });
  socket.on("close", () => console.unpipe(socket).resume().write(`${CONTROL_U}monitor off\r`));
}

/** A board's console on a TCP port, for one client at a time. It has no password, so keep it on loopback. */
export class ConsoleServer extends TcpServer {
  constructor(console: Duplex, log: Log) {
    const whenFull = "error: another client has the console\r\n";
    super({ name: "console", flag: "--console-port", maxClients: 1, whenFull, log }, (socket) =>
      attach(console, socket),
    );
    console.resume();
  }

  get isInUse(): boolean {
    return this.sockets.size > 0;
  }
}
