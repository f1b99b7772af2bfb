import { StringDecoder } from "node:string_decoder";
import { Timer, WALL_CLOCK } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { Failure, UsageError } from "../../base/errors.js";
import { safeText } from "../../base/text.js";
import { log } from "../shared/terminal.js";
import { type AppFlags, streamAddress, untilDone, withStation } from "./with-station.js";

interface ConnectFlags extends AppFlags {
  binary?: boolean;
  wait: number;
}

/** Gives every kind of line end as `end`, wherever the text is split. */
function lineEnds(end: string): (text: string) => string {
  let wasReturn = false;
  return (text) => {
    const rest = wasReturn && text.startsWith("\n") ? text.slice(1) : text;
    if (text !== "") wasReturn = text.endsWith("\r");
    return rest.replace(/\r\n?|\n/g, end);
  };
}

function attachTerminal(connection: Connection, { binary, wait }: ConnectFlags): void {
  const { stdin, stdout } = process;
  const [toAir, toScreen, decoder] = [lineEnds("\r"), lineEnds("\n"), new StringDecoder()];
  const hangUp = (): void =>
    connection.queuedBytes > 0 || connection.state === "connecting" ? waitAgain() : connection.close();
  const quietTimer = new Timer(WALL_CLOCK, hangUp);
  const waitAgain = (): void => quietTimer.start(Math.max(100, 1000 * wait));
  connection.on("data", (data) => {
    stdout.write(binary ? data : toScreen(decoder.write(data)).split("\n").map(safeText).join("\n"));
    if (quietTimer.isRunning) waitAgain();
  });
  connection.on("drain", () => stdin.resume()).on("connected", () => quietTimer.isRunning && waitAgain());
  stdin.on("data", (bytes: Buffer) => {
    connection.send(binary ? bytes : Buffer.from(toAir(bytes.toString("latin1")), "latin1"));
    if (connection.isBusy) stdin.pause();
  });
  stdin.on("end", () => (stdin.isTTY ? connection.close() : waitAgain()));
}

export function connect(remote: string | undefined, flags: ConnectFlags): Promise<void> {
  if (flags.binary && process.stdout.isTTY)
    throw new UsageError("--binary would let the other station drive this terminal; send it to a file or a pipe");
  const name = remote?.toUpperCase() ?? "the node";
  return withStation(flags, async ({ client, call, signal }) => {
    const connection = await client.connect(
      remote ? streamAddress(flags, call, remote) : { pfam: "unix", local: call },
    );
    let hasConnected = false;
    log(`calling ${name}`);
    connection.on("connected", () => {
      hasConnected = true;
      log(`connected to ${name}${process.stdin.isTTY ? "; Control-D disconnects" : ""}`);
    });
    attachTerminal(connection, flags);
    try {
      await untilDone(signal, (resolve, reject) =>
        connection.on("closed", (failure) =>
          failure
            ? reject(new Failure(`${hasConnected ? "lost" : "cannot connect to"} ${name}: ${failure}`))
            : resolve(),
        ),
      );
      log(`disconnected from ${name}`);
    } finally {
      process.stdin.destroy();
    }
  });
}
