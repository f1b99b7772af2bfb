import { Duplex } from "node:stream";
import type { Connection } from "./connection.js";
import { LinkFailure } from "./link-failure.js";
import { STREAM_LIMIT } from "./stream-limit.js";

const PIECE_BYTES = 4096;

/** An AX.25 link or a NET/ROM circuit as a Node stream. Neither can be half closed, so ending it disconnects. */
export function connectionStream(connection: Connection): Duplex {
  const stream = new Duplex({
    ...STREAM_LIMIT,
    allowHalfOpen: false,
    read: () => connection.setPaused(false),
    write: (bytes: Buffer, _encoding, done) => {
      let at = 0;
      const feed = (): void => {
        for (; at < bytes.length && !connection.isBusy; at += PIECE_BYTES)
          connection.send(bytes.subarray(at, at + PIECE_BYTES));
        if (connection.isBusy) connection.once("drain", feed);
        else done();
      };
      feed();
    },
    final: (done) => {
      connection.close();
      done();
    },
    destroy: (error, done) => {
      connection.close();
      done(error);
    },
  });
  connection.on("data", (bytes) => void (stream.destroyed || stream.push(bytes) || connection.setPaused(true)));
  connection.on("closed", (reason, code) => {
    if (code) stream.destroy(new LinkFailure(code, reason));
    else stream.once("end", () => stream.destroy()).push(null);
  });
  return stream;
}
