// The ways to key a radio, as the operator names them.

import { UsageError } from "../../base/errors.js";
import { type Endpoint, LOOPBACK, parseEndpoint } from "../../base/network.js";
import { quoted } from "../../base/text.js";

const RIGCTLD_PORT = 4532;
const USUAL_CM108_PIN = 3;
const USUAL_LEAD_MS = 300;
export const MAX_CM108_PIN = 8;
export const MAX_LEAD_MS = 2000;

/** The keys of `[ptt]`. */
interface PttTable {
  port?: string;
  line?: "rts" | "dtr";
  invert?: boolean;
  pin?: number;
  data?: boolean;
  lead?: number;
}

export interface SerialKeying {
  method: "serial";
  path: string;
  line: "rts" | "dtr";
  invert: boolean;
}

/** An HF modem's data port, whose RTS keys it. */
export interface ModemKeying {
  method: "modem";
  path: string;
  baud: number;
}

export interface Cm108Keying {
  method: "cm108";
  /** Without it, the one that belongs to `card`, the name of the station's sound card. */
  path?: string;
  card?: string;
  pin: number;
  invert: boolean;
}

export interface RigctldKeying extends Endpoint {
  method: "rigctld";
  /** Asks the radio to take its audio from the data socket. */
  data: boolean;
}

export interface GpioKeying {
  method: "gpio";
  path: string;
  line: number;
  invert: boolean;
}

interface VoxKeying {
  method: "vox";
  leadMs: number;
}

/** Those in which the computer holds the radio keyed. */
export type LineKeying = SerialKeying | ModemKeying | Cm108Keying | RigctldKeying | GpioKeying;
export type Keying = Exclude<LineKeying, ModemKeying> | VoxKeying;

/** Every failure says what could not be done, why, and the remedy. */
export interface PttLine {
  set(isKeyed: boolean): Promise<void>;
  close(): Promise<void>;
}

/** Any other key is refused, unless it is off or at its default. */
const KEYS_OF: Record<Keying["method"], (keyof PttTable)[]> = {
  serial: ["line", "invert"],
  cm108: ["pin", "invert"],
  rigctld: ["data"],
  gpio: ["invert"],
  vox: ["lead"],
};

function parseRigctld(address: string): Endpoint {
  if (address === "") return { host: LOOPBACK, port: RIGCTLD_PORT };
  return parseEndpoint(/(^|:)\d+$/.test(address) ? address : `${address}:${RIGCTLD_PORT}`);
}

function parseGpio(address: string): Pick<GpioKeying, "path" | "line"> {
  const [, chip, line] = /^(.+):(\d{1,4})$/.exec(address) ?? [];
  if (!chip) throw new UsageError(`${quoted(`gpio:${address}`)} is not gpio:CHIP:LINE, such as gpio:gpiochip0:17`);
  return {
    path: chip.includes("/") ? chip : `/dev/${/^\d+$/.test(chip) ? "gpiochip" : ""}${chip}`,
    line: Number(line),
  };
}

function parseMethod(port: string, table: PttTable, card?: string): Keying {
  const { line = "rts", invert = false, pin = USUAL_CM108_PIN, data = false, lead = USUAL_LEAD_MS } = table;
  const [, word, address = ""] = /^(cm108|aioc|rigctld|gpio|vox)(?::(.*))?$/is.exec(port) ?? [];
  switch (word?.toLowerCase()) {
    case "cm108":
    case "aioc":
      return { method: "cm108", path: address || undefined, card, pin, invert };
    case "rigctld":
      return { method: "rigctld", ...parseRigctld(address), data };
    case "gpio":
      return { method: "gpio", ...parseGpio(address), invert };
    case "vox":
      if (address) throw new UsageError('write just "vox", and give its tone\'s length as "lead" or --ptt-lead');
      return { method: "vox", leadMs: lead };
    default:
      return { method: "serial", path: port, line, invert };
  }
}

/** `card` is the sound card that transmits, if one does. */
export function keyingOf(table: PttTable = {}, card?: string): Keying | undefined {
  const { port, ...rest } = table;
  if (port === undefined) return undefined;
  const keying = parseMethod(port, table, card);
  const allowed: string[] = KEYS_OF[keying.method];
  const [stray] = Object.entries(rest).find(([key, value]) => value && value !== "rts" && !allowed.includes(key)) ?? [];
  if (stray) throw new UsageError(`the PTT setting "${stray}" does not go with ${quoted(port)}`);
  return keying;
}
