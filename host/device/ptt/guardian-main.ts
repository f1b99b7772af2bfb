// The guardian's process. It alone holds the PTT line, so it can release it whatever becomes of the station.

import { Socket } from "node:net";
import { WAKEFUL_CLOCK } from "../../base/clock.js";
import { causeOf, UsageError } from "../../base/errors.js";
import { openCm108 } from "./cm108.js";
import { openGpio } from "./gpio.js";
import { Guardian } from "./guardian.js";
import type { LineKeying, PttLine } from "./keying.js";
import { MODEM_FD, type Report, type Request } from "./messages.js";
import { Rigctld } from "./rigctld.js";
import { type ModemLine, openModemLine, openSerialLine } from "./serial-line.js";

type Line = PttLine & Partial<ModemLine>;

let line: Line | undefined;
let guardian: Guardian | undefined;
let opening: Promise<unknown> | undefined;

const report = (message: Report): void => void (process.connected && process.send?.(message, () => {}));
const fail = (error: unknown): void =>
  report({ type: "failed", message: causeOf(error), isUsage: error instanceof UsageError });

async function openLine(keying: LineKeying): Promise<Line> {
  switch (keying.method) {
    case "serial":
      return openSerialLine(keying);
    case "modem":
      return openModemLine(keying);
    case "cm108":
      return openCm108(keying);
    case "gpio":
      return openGpio(keying);
    case "rigctld":
      return new Rigctld(keying);
  }
}

/** A CM108 and rigctld are as the last program left them, and opening a serial port raises its lines. */
async function openReleased(keying: LineKeying): Promise<Line> {
  const opened = await openLine(keying);
  try {
    await opened.set(false);
    return opened;
  } catch (error) {
    await opened.close();
    throw error;
  }
}

async function open(keying: LineKeying, limitMs: number): Promise<void> {
  line = await openReleased(keying);
  const events = { onCut: (reason: string) => report({ type: "cut", reason }), onFailure: fail };
  guardian = new Guardian(line, () => openReleased(keying), limitMs, events, WAKEFUL_CLOCK);
  if (!line.port) return;
  const station = new Socket({ fd: MODEM_FD }).on("error", () => {});
  station.pipe(line.port, { end: false }).pipe(station);
  line.port.on("close", () => station.destroy());
}

async function serve(request: Request): Promise<void> {
  if (request.type === "open") {
    opening = open(request.keying, request.limitMs);
    await opening;
  } else if (request.type === "key" || request.type === "release") await guardian?.[request.type]();
  report({ type: "done", inputs: await line?.read?.() });
}

async function end(): Promise<void> {
  await opening?.catch(() => {});
  await guardian?.end();
  process.exit();
}

let turn = Promise.resolve();
process.title = "ferrite-ptt";
process.on("message", (request: Request) => {
  // A hold does not wait behind a radio that is slow to key.
  if (request.type === "hold") guardian?.hold();
  else turn = turn.then(() => serve(request)).catch(fail);
});
process.on("uncaughtException", (error) => {
  fail(error);
  void end();
});
for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"]) process.on(event, end);
