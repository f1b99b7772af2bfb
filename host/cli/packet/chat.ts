import { once } from "node:events";
import { createInterface } from "node:readline";
import { sleep, WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import { asciiJson, counted, safeText } from "../../base/text.js";
import { CHANNEL, type ChatMessage } from "../../packet/chat/message.js";
import { Messenger } from "../../packet/chat/messenger.js";
import { normalCall } from "../../wire/packet/ax25.js";
import { log } from "../shared/terminal.js";
import { type AppFlags, untilDone, withStation } from "./with-station.js";

/** Piped lines wait their turn, so that retries are not spent in the TNC's queue. */
const MOST_AT_ONCE = 3;
const HELP = "a line goes to all, @CALL text to one station, #GROUP text to a group; /ping asks who hears you";

interface ChatFlags extends AppFlags {
  grid?: string;
  compress: boolean;
  json?: boolean;
  wait: number;
}

function parseLine(line: string): Omit<ChatMessage, "id"> {
  const [, mark, name, text] = /^([@#/])(\S*)\s*(.*)$/s.exec(line) ?? [];
  if (!mark) return { kind: "broadcast", text: line };
  if (line.trim() === "/ping") return { kind: "ping", text: "" };
  if (mark === "/" || !text || !/^[^:]+$/.test(name)) throw new Failure(`that was not sent: ${HELP}`);
  return mark === "@"
    ? { kind: "direct", to: normalCall(name), text }
    : { kind: "group", to: name.toUpperCase(), text };
}

function describe(from: string, { kind, grid, to, text }: ChatMessage): string {
  const tail =
    kind === "ping" ? " pings" : `${kind === "group" ? ` #${to}` : kind === "direct" ? " to you" : ""}: ${text}`;
  return `${from}${grid ? ` (${grid})` : ""}${tail}`;
}

export function chat(flags: ChatFlags): Promise<void> {
  const show = (text: string, event: string, station: string | undefined, message: ChatMessage): void => {
    process.stdout.write(`${flags.json ? asciiJson({ event, station, ...message }) : safeText(text)}\n`);
  };
  return withStation(
    flags,
    async ({ client, call, signal }) => {
      let failures = 0;
      let sending: Promise<unknown> = Promise.resolve();
      const fault = (error: unknown): void => {
        failures++;
        log(causeOf(error));
      };
      const port = String(flags.port ?? 1);
      const messenger = new Messenger(WALL_CLOCK, { call, grid: flags.grid, compresses: flags.compress }, (data) => {
        sending = send({ local: call, remote: CHANNEL }, data).catch(fault);
      });
      const send = await client.openDatagrams({ pfam: "ax25", mode: "custom", port, local: CHANNEL }, (from, data) =>
        messenger.handleFrame(from, data),
      );
      messenger.on("message", (from, message) => show(describe(from, message), "message", from, message));
      messenger.on("acknowledged", (by, message) =>
        show(message.kind === "ping" ? `${by} hears you` : `${by} has: ${message.text}`, "acknowledged", by, message),
      );
      messenger.on("failed", (message) => {
        failures++;
        show(`${message.to} did not acknowledge: ${message.text}`, "failed", message.to, message);
      });
      log(`chatting as ${call}: ${HELP}`);
      const lines = createInterface({ input: process.stdin, crlfDelay: Number.POSITIVE_INFINITY });
      const converse = async (): Promise<void> => {
        for await (const line of lines) {
          while (!process.stdin.isTTY && messenger.pending.size >= MOST_AT_ONCE) await once(messenger, "settled");
          try {
            if (line.trim() !== "") messenger.send(parseLine(line.replace(/^\uFEFF/, "")));
          } catch (error) {
            fault(error);
          }
        }
        while (messenger.pending.size > 0) await once(messenger, "settled");
        await sleep(WALL_CLOCK, 1000 * flags.wait);
        await sending;
      };
      await untilDone(signal, (resolve, reject) => converse().then(resolve, reject)).finally(() =>
        process.stdin.destroy(),
      );
      if (failures > 0 && !process.stdin.isTTY)
        throw new Failure(`${counted(failures, "message")} did not get through`);
    },
    "fx25-32",
  );
}
