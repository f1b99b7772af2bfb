import { Duplex } from "node:stream";
import type { Log } from "../base/log.js";
import { STREAM_LIMIT } from "../base/stream-limit.js";
import { ReconnectingDevice } from "./reconnecting.js";

/** A board that forgets its clients with its link. What is written while it is away is dropped, and `data` emits "lost" and "back". */
export class RemoteNode extends ReconnectingDevice {
  readonly data = new Duplex({
    ...STREAM_LIMIT,
    read: () => {},
    write: (bytes, _encoding, done) => {
      this.link?.write(bytes);
      done();
    },
  });

  constructor(description: string, link: Duplex, connect: () => Promise<Duplex>, log: Log) {
    super(description, connect, log);
    this.adopt(link);
  }

  protected override adopt(link: Duplex): void {
    super.adopt(link);
    link.on("data", (bytes: Buffer) => this.data.push(bytes));
    link.once("close", () => this.data.emit("lost"));
    this.data.emit("back");
  }
}
