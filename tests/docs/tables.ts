// The reference pages are tables, whose first cell names what a row explains.

import { codeSpansOf } from "./pages.js";

/** The rows of a section's tables, each with the title of its first column. */
export function rowsOf({ lines }) {
  let header = "";
  return lines.flatMap((line) => {
    if (!line.startsWith("|")) header = "";
    if (!line.startsWith("|") || line.startsWith("|-")) return [];
    const cells = line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim());
    const isHeader = header === "";
    header ||= cells[0];
    return isHeader ? [] : [{ kind: header, cells, names: codeSpansOf(cells[0]).map((span) => span.split(" ")[0]) }];
  });
}

export const rowsOfKind = (section, kind) => rowsOf(section).filter((row) => row.kind === kind);

export const isSentence = (text) => /^\S+( \S+){2,}[.?]\**$/.test(text);

/** What is wrong with a page's list of names. */
export const differences = (place, real, written) => [
  ...real.filter((name) => !written.includes(name)).map((name) => `${place}: ${name} is not documented`),
  ...written.filter((name) => !real.includes(name)).map((name) => `${place}: ${name} does not exist`),
];
