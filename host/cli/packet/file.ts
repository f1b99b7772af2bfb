import { statSync } from "node:fs";
import { basename } from "node:path";
import { createInterface } from "node:readline";
import { every, WAKEFUL_CLOCK, WALL_CLOCK } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { causeOf, Failure } from "../../base/errors.js";
import { openInput, readAtMost } from "../../base/files.js";
import { prepareFolder } from "../../base/inbox.js";
import { safeText } from "../../base/text.js";
import { MAX_FILE_BYTES } from "../../packet/didadit/blocks.js";
import { COMPRESSIONS } from "../../packet/didadit/compression.js";
import type { Exchange } from "../../packet/didadit/exchange.js";
import { FileReceiver } from "../../packet/didadit/receiver.js";
import { FileSender, type OutgoingFile } from "../../packet/didadit/sender.js";
import { log, Progress } from "../shared/terminal.js";
import { type AppFlags, streamAddress, untilDone, withStation } from "./with-station.js";

const PROGRESS_MS = 500;
const MAX_CALLERS = 16;

/** Shows transfers, and sends them the lines that are typed as chat. */
class Screen {
  readonly exchanges = new Map<Exchange, string>();
  private readonly progress = new Progress();
  private readonly stopDrawing = every(WAKEFUL_CLOCK, PROGRESS_MS, () => this.draw());

  constructor() {
    createInterface({ input: process.stdin }).on("line", (line) => {
      if (![...this.exchanges.keys()].map((exchange) => exchange.chat(line)).includes(true))
        this.say("that was not sent: no transfer with chat is running");
    });
  }

  add(exchange: Exchange, { remote }: Connection): void {
    this.exchanges.set(exchange, "");
    exchange.on("chat", (text) => this.say(`${remote}: ${text}`));
    exchange.on("started", ({ name, size, offset, compression }) => {
      this.exchanges.set(exchange, name);
      this.say(
        `${name}: ${size} bytes${compression ? ` after ${compression}` : ""}${offset > 0 ? `, resuming at ${offset}` : ""}`,
      );
    });
    exchange.on("finished", () => this.exchanges.set(exchange, ""));
  }

  say(text: string): void {
    this.progress.clear();
    log(safeText(text));
  }

  close(): void {
    this.stopDrawing();
    this.progress.clear();
    process.stdin.destroy();
    for (const exchange of this.exchanges.keys()) exchange.removeAllListeners().abort();
  }

  private draw(): void {
    const running = [...this.exchanges].filter(([, name]) => name !== "");
    if (running.length > 0)
      this.progress.update(
        safeText(running.map(([{ progress }, name]) => `${Math.floor(100 * progress)}% of ${name}`).join(", ")),
      );
  }
}

async function readFile(path: string): Promise<OutgoingFile> {
  try {
    const time = Math.max(0, Math.floor(statSync(path).mtimeMs / 1000));
    const data = await readAtMost(openInput(path).stream, MAX_FILE_BYTES);
    if (data.length === 0) throw new Failure("DIDADIT cannot send an empty file");
    return { name: basename(path), data, time };
  } catch (error) {
    throw new Failure(`${path}: ${causeOf(error)}`);
  }
}

export async function sendFiles(
  remote: string,
  paths: string[],
  flags: AppFlags & { compress?: string },
): Promise<void> {
  const compressions = COMPRESSIONS.filter(({ name }) => (flags.compress ?? name.toLowerCase()) === name.toLowerCase());
  // Before anything goes on the air.
  for (const path of paths) await readFile(path);
  await withStation(flags, async ({ client, call, signal }) => {
    let file = await readFile(paths[0]);
    const connection = await client.connect(streamAddress(flags, call, remote));
    const screen = new Screen();
    try {
      for (const [index, path] of paths.entries()) {
        if (index > 0) file = await readFile(path);
        if (connection.state === "closed") throw new Failure(`${path} was not sent: ${remote} has disconnected`);
        const sender = new FileSender(WALL_CLOCK, connection, file, compressions);
        screen.add(sender, connection);
        await untilDone(signal, (resolve, reject) =>
          sender
            .on("finished", () => resolve())
            .on("failed", (why) => reject(new Failure(`${path} did not reach ${remote}: ${why}`))),
        );
        if (signal.aborted) throw new Failure(`${path} was stopped; send it again to resume`);
        screen.exchanges.delete(sender);
        screen.say(`${path} has reached ${remote}`);
      }
      connection.close();
    } finally {
      screen.close();
    }
  });
}

export async function receiveFiles(
  folder: string,
  flags: AppFlags & { maxSize: number; once?: boolean },
): Promise<void> {
  prepareFolder(folder);
  await withStation(flags, async ({ client, call, signal }) => {
    const screen = new Screen();
    const serve = (connection: Connection, resolve: () => void, reject: (error: Error) => void): void => {
      if (screen.exchanges.size >= MAX_CALLERS) {
        connection.close();
        return;
      }
      const receiver = new FileReceiver(WALL_CLOCK, connection, folder, Math.floor(flags.maxSize * 1024 * 1024));
      let failure: string | undefined;
      screen.add(receiver, connection);
      screen.say(`${connection.remote} has connected`);
      receiver.on("finished", (path) => {
        screen.say(`${basename(path)} has come, and its MD5 is right`);
        process.stdout.write(`${path}\n`);
      });
      receiver.on("failed", (why) => {
        failure = `no file from ${connection.remote}: ${why}`;
        if (!flags.once) screen.say(failure);
      });
      connection.on("closed", () => {
        screen.exchanges.delete(receiver);
        if (flags.once && failure) reject(new Failure(failure));
        else if (flags.once) resolve();
      });
    };
    try {
      await untilDone(signal, (resolve, reject) =>
        client
          .listen(streamAddress(flags, call), (connection) => serve(connection, resolve, reject))
          .then(() => log(`waiting for files as ${call}`), reject),
      );
    } finally {
      screen.close();
    }
  });
}
