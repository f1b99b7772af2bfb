import { parse, TomlError } from "smol-toml";
import type { z } from "zod";
import { causeOf, Failure, UsageError } from "../base/errors.js";
import { openInput, readAtMost } from "../base/files.js";
import { decodeLines, quoted } from "../base/text.js";
import { table } from "./common/schema-parts.js";
import { COMMON_KEYS } from "./common/tables.js";
import { IMAGE_TABLES, type Station } from "./images.js";

const MAX_FILE_BYTES = 256 * 1024;

export const STATION = table({ ...COMMON_KEYS, ...IMAGE_TABLES }).unwrap();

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
      : /"[^"]*\\/.test(line) && /escape/.test(reason)
        ? "; put text that has a backslash in single quotes"
        : /=\s*[a-z/]/i.test(line)
          ? "; text needs quotes"
          : "";
    throw new Failure(`line ${error.line}: ${reason} in ${quoted(line.trim())}${hint}`);
  }
}

function withoutComment(line: string): string {
  return /^((?:[^"'#]|"(?:\\.|[^"\\])*"|'[^']*')*)#/.exec(line)?.[1] ?? line;
}

function pathsOf(issue: z.core.$ZodIssue): PropertyKey[][] {
  return issue.code === "unrecognized_keys" ? issue.keys.map((key) => [...issue.path, key]) : [issue.path];
}

/** Throws a Failure with a line for each fault. */
export function parseStation(bytes: Uint8Array): Station {
  // In a string of several lines, a # starts no comment.
  const lines = decodeLines(bytes, /"""|'''/.test(Buffer.from(bytes).toString("latin1")) ? undefined : withoutComment);
  const result = STATION.safeParse(parseToml(lines));
  if (result.success) return result.data;
  const faults = result.error.issues.flatMap((issue) =>
    pathsOf(issue).map((path) => `line ${lineOf(lines, path)}: ${quoted(path.join("."))} ${issue.message}`),
  );
  throw new Failure([...new Set(faults)].sort((a, b) => a.localeCompare(b, "en", { numeric: true })).join("\n"));
}

/** The same checks, for settings that a program gives. */
export function checkStation(settings: object): Station {
  const { data, error } = STATION.safeParse(settings);
  if (data) return data;
  throw new UsageError(
    error.issues
      .flatMap((issue) => pathsOf(issue).map((path) => `${quoted(String(path.at(-1)))} ${issue.message}`))
      .join("\n"),
  );
}

export async function loadStation(path: string): Promise<Station> {
  try {
    return parseStation(await readAtMost(openInput(path).stream, MAX_FILE_BYTES));
  } catch (error) {
    throw new UsageError(causeOf(error).replace(/^/gm, () => `${path}: `));
  }
}
