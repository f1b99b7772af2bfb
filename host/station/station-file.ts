import { parse, TomlError } from "smol-toml";
import { z } from "zod";
import { causeOf, Failure, UsageError } from "../base/errors.js";
import { openInput, readAtMost } from "../base/files.js";
import { decodeLines, quoted } from "../base/text.js";
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from "../signal/audio/pcm.js";
import { MODULATIONS } from "../wire/npr/options.js";
import { FECS, MODES } from "../wire/packet/options.js";
import { MAILBOX_TABLE } from "./common/mailbox-table.js";
import {
  address,
  callsign,
  flag,
  listOf,
  matching,
  megahertz,
  oneOf,
  port,
  table,
  text,
  whole,
} from "./common/schema-parts.js";
import { APPS_TABLE } from "./hf/apps-table.js";
import { HF_TABLE } from "./hf/tables.js";
import { NODE_TABLES } from "./packet/tables.js";
import { IP_KEYS, VSAT_TABLE } from "./vsat/tables.js";

const FORMAT_VERSION = 1;
const MAX_FILE_BYTES = 256 * 1024;

/** As the console takes them. */
const calls = listOf(callsign.unwrap())
  .unwrap()
  .transform((list) => list.join() || "none")
  .optional();

const STATION = table({
  version: z
    .literal(FORMAT_VERSION, { error: `must be ${FORMAT_VERSION}; a higher one needs a newer Ferrite` })
    .optional(),
  call: callsign,
  device: text,
  baud: whole(300, 4_000_000),
  modem: table({
    mode: oneOf(MODES),
    fec: oneOf(FECS),
    txdelay: whole(0, 2550),
    txtail: whole(0, 2550),
    persist: whole(0, 255),
    slottime: whole(0, 2550),
    duplex: flag,
    txlevel: whole(1, 100),
    txlimit: whole(1, 600),
    repair: flag,
    il2pcrc: flag,
    il2pparity: oneOf(["full", "baseline", "unannounced"]),
    digipeat: flag,
    wide_hops: whole(0, 7),
    beacon: whole(0, 1440),
    aliases: calls,
    beacon_path: calls,
    beacon_text: matching(/^[ -~]+$/, "must be plain ASCII in quotes"),
  }),
  npr: table({
    chip_config: text,
    ...IP_KEYS,
    is_master: flag,
    modulation: z.literal(MODULATIONS, { error: `must be one of ${MODULATIONS.join(", ")}` }).optional(),
    frequency: megahertz(144, 450),
    freq_shift: megahertz(-10, 10),
    RF_power: whole(0, 127),
    radio_netw_ID: whole(0, 15),
    master_IP_size: whole(1, 65536),
    def_route_val: address,
    packet_check: flag,
  }),
  vsat: VSAT_TABLE,
  ...NODE_TABLES,
  hf: HF_TABLE,
  apps: APPS_TABLE,
  mailbox: MAILBOX_TABLE,
  audio: table({ input: text, output: text, rate: whole(MIN_RATE_HZ, MAX_RATE_HZ), channel: whole(1, MAX_CHANNELS) }),
  ptt: table({ port: text, line: oneOf(["rts", "dtr"]), invert: flag }),
  kiss: table({ port, bind: text }),
  sis: table({ port, bind: text }),
  console: table({ port }),
  dashboard: table({ port, enabled: flag }),
}).unwrap();

export type Station = z.infer<typeof STATION>;

/** The line on which a key is set, or failing that the nearest table above it. The parser keeps no positions. */
function lineOf(lines: string[], path: PropertyKey[]): number {
  const split = (key: string): string[] => key.split(".").map((part) => part.trim().replace(/^["']|["']$/g, ""));
  let tablePath: string[] = [];
  let best = { line: 1, depth: 0 };
  const counts = new Map<string, number>();
  const indexIn = (list: string): string => String(counts.set(list, (counts.get(list) ?? -1) + 1).get(list));
  for (const [index, line] of lines.entries()) {
    const header = /^\s*\[+([^\]]*)\]/.exec(line);
    const key = /^([^=#]+)=/.exec(line);
    if (header) tablePath = [...split(header[1]), ...(/^\s*\[\[/.test(line) ? [indexIn(header[1].trim())] : [])];
    else if (!key) continue;
    const here = header || !key ? tablePath : [...tablePath, ...split(key[1])];
    const depth = Math.min(here.length, path.length);
    if (depth > best.depth && here.slice(0, depth).every((part, i) => part === String(path[i])))
      best = { line: index + 1, depth };
  }
  return best.line;
}

function parseToml(lines: string[]): unknown {
  try {
    return parse(lines.join("\n"));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const line = lines[error.line - 1] ?? "";
    const reason = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    const hint = /[\u2018-\u201f]/.test(line)
      ? "; use straight quotes"
      : /=\s*[a-z/]/i.test(line)
        ? "; text needs quotes"
        : "";
    throw new Failure(`line ${error.line}: ${reason} in ${quoted(line.trim())}${hint}`);
  }
}

function withoutComment(line: string): string {
  return /^((?:[^"'#]|"(?:\\.|[^"\\])*"|'[^']*')*)#/.exec(line)?.[1] ?? line;
}

/** Throws a Failure with a line for each fault. */
export function parseStation(bytes: Uint8Array): Station {
  // In a string of several lines, a # starts no comment.
  const lines = decodeLines(bytes, /"""|'''/.test(Buffer.from(bytes).toString("latin1")) ? undefined : withoutComment);
  const result = STATION.safeParse(parseToml(lines));
  if (result.success) return result.data;
  const faults = result.error.issues.flatMap((issue) => {
    const paths = issue.code === "unrecognized_keys" ? issue.keys.map((key) => [...issue.path, key]) : [issue.path];
    return paths.map((path) => `line ${lineOf(lines, path)}: ${quoted(path.join("."))} ${issue.message}`);
  });
  throw new Failure([...new Set(faults)].sort((a, b) => a.localeCompare(b, "en", { numeric: true })).join("\n"));
}

export async function loadStation(path: string): Promise<Station> {
  try {
    return parseStation(await readAtMost(openInput(path).stream, MAX_FILE_BYTES));
  } catch (error) {
    throw new UsageError(causeOf(error).replace(/^/gm, () => `${path}: `));
  }
}
