// What a board's console says of it, as values. Boards keep old firmware for years, so every released wording must stay readable here.

import { fromHex } from "../base/bytes.js";
import type { Scope } from "../signal/audio/meter.js";
import { FULL_SCALE } from "../signal/audio/pcm.js";
import { BITS_PER_SECOND, MODES, type Mode } from "../wire/packet/options.js";
import { BLOCK_SAMPLES, type LocalBoard, RATE_HZ } from "./board.js";
import { runCommand } from "./console.js";

/** What a board says of itself. */
export interface BoardStatus {
  image?: string;
  version?: string;
  /** The image's checksum, in hex. A virtual board has none. */
  build?: string;
  board?: string;
  /** As on USB. Release 597e6ad does not tell it, nor does a board without USB. */
  serialNumber?: string;
  /** Why it last started, in its own words. */
  started?: string;
  hasCrashed: boolean;
  uptimeSeconds?: number;
  /** Of its modem. */
  bitsPerSecond?: number;
  /** Whether it has an audio input. */
  hasAudio: boolean;
  /** Undefined until it has been measured. */
  level?: { percent: number; isClipping: boolean };
  /** Frames or packets waiting to be sent. */
  queued: number;
  /** Only the npr and vsat images have one that is turned on and off. */
  radio?: { state: string; fault?: string };
}

/** Most replies have a name at the start of each line, and then its value. Of two alike, the first counts. */
export function parseFields(reply: string): Map<string, string> {
  return new Map([...reply.matchAll(/^(\w+) +(.*)$/gm)].reverse().map(([, name, value]) => [name, value]));
}

function firstNumber(text = ""): number | undefined {
  const digits = /\d+/.exec(text);
  return digits ? Number(digits[0]) : undefined;
}

/** Reads the reply to `status`, or the part of it that another command gives. */
export function parseStatus(reply: string): BoardStatus {
  const { firmware, build, board, serial, started, uptime, mode, rate, modem, level, queued, radio } =
    Object.fromEntries(parseFields(reply)) as Partial<Record<string, string>>;
  const [, image, version] = firmware?.split(" ") ?? [];
  const audio = modem?.startsWith("audio") ? modem : level;
  const percent = audio?.includes("not measured") ? undefined : firstNumber(audio);
  const [state, fault] = radio?.split(/: (.*)/) ?? [];
  return {
    image,
    version,
    build,
    board,
    serialNumber: serial?.toUpperCase(),
    started,
    hasCrashed: /watchdog|trap|0x/.test(started ?? ""),
    uptimeSeconds: firstNumber(uptime),
    bitsPerSecond: MODES.some((each) => each === mode) ? BITS_PER_SECOND[mode as Mode] : firstNumber(rate),
    hasAudio: audio !== undefined,
    level: percent === undefined ? undefined : { percent, isClipping: audio?.includes("too loud") === true },
    queued: firstNumber(queued) ?? 0,
    radio: state ? { state, fault } : undefined,
  };
}

/** Reads the reply to `stats`. */
export function parseCounters(reply: string): Record<string, number> {
  const counts = [...parseFields(reply)].reverse().filter(([, value]) => /^\d+$/.test(value));
  return Object.fromEntries(counts.map(([name, count]) => [name, Number(count)]));
}

/** From the reply to `get NAME`, without its unit. */
export function parseSetting(reply: string): string {
  return reply.trim().split(/ +/)[1]?.replace(/%$/, "") ?? "";
}

/** Reads the reply to `get`: every setting as the board words it, with its unit. What KISS has changed for now is left out. */
export function parseSettings(reply: string): Map<string, string> {
  const settings = [...parseFields(reply)].reverse();
  return new Map(settings.map(([name, value]) => [name, value.replace(/ \(now [^()]*, by KISS\)$/, "")]));
}

/** Reads the reply to `scope`, which is 10 ms of audio. */
export function parseScope(reply: string): Scope | undefined {
  const [, carrier, scale, hex = ""] = /^([01]) (\d{1,3}) ([0-9a-f]+)$/m.exec(reply) ?? [];
  if (hex.length !== 2 * BLOCK_SAMPLES) return undefined;
  const bytes = new Int8Array(fromHex(hex));
  const mean = bytes.reduce((sum, byte) => sum + byte) / bytes.length;
  const samples = Float32Array.from(bytes, (byte) => ((byte - mean) * Number(scale)) / FULL_SCALE);
  return { hasCarrier: carrier === "1", rateHz: RATE_HZ, samples };
}

export const readStatus = (board: LocalBoard): BoardStatus => parseStatus(runCommand(board, "status"));

export const readCounters = (board: LocalBoard): Record<string, number> => parseCounters(runCommand(board, "stats"));

export const readSetting = (board: LocalBoard, name: string): string => parseSetting(runCommand(board, `get ${name}`));
