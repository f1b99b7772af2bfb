// Reads the manual's pages: as much of Markdown as they use.

import { globSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";

export const pathsMatching = (...patterns) => globSync(patterns, { cwd: PACKAGE_ROOT }).sort();
export const readText = (path) => readFileSync(resolve(PACKAGE_ROOT, path), "utf8");

/** As GitHub makes it. */
const anchorOf = (title) =>
  title
    .replace(/\[([^\]]*)\]\([^)]*\)/g, "$1")
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

/**
 * `prose` has the page's lines, with those of code blocks left empty. A block's `notes` are the HTML comments just above
 * it, and a section's `lines` end at the next heading of any level.
 */
export function parsePage(path, text) {
  const [prose, blocks, sections] = [[], [], []];
  let [notes, open] = [[], undefined];
  for (const [at, line] of text.split("\n").entries()) {
    const [, indent, language] = /^(\s*)```(\w*)\s*$/.exec(line) ?? [];
    prose.push(open || indent !== undefined ? "" : line);
    if (open) {
      if (language === "") open = undefined;
      else open.text += `${line.replace(new RegExp(`^ {0,${open.indent.length}}`), "")}\n`;
      continue;
    }
    if (indent !== undefined) {
      open = { where: `${path}:${at + 1}`, language, indent, notes, section: sections.at(-1), text: "" };
      blocks.push(open);
    }
    const [, note] = /^\s*<!--\s*(.*?)\s*-->\s*$/.exec(line) ?? [];
    if (line.trim() !== "") notes = note ? [...notes, note] : [];
    const [, marks, title] = /^(#{1,6}) +(.*)/.exec(line) ?? [];
    if (marks) {
      const twins = sections.filter((other) => anchorOf(other.title) === anchorOf(title)).length;
      sections.push({ title, level: marks.length, anchor: anchorOf(title) + (twins ? `-${twins}` : ""), lines: [] });
    } else sections.at(-1)?.lines.push(prose.at(-1));
  }
  if (open) throw new Error(`${open.where}: the block is never closed`);
  return { path, text, prose, blocks, sections };
}

export const readPage = (path) => parsePage(path, readText(path));

export const readManual = () => pathsMatching("README.md", "docs/**/*.md", "boards/*/README.md").map(readPage);

/** The value of a note such as `<!-- file: station.toml -->`. */
export const noted = ({ notes }, name) =>
  notes
    .find((note) => note.startsWith(`${name}:`))
    ?.slice(name.length + 1)
    .trim();

/** Each match of a pattern in some lines of a page, with its place. */
export function matchesIn(path, lines, pattern) {
  const text = lines.join("\n");
  return [...text.matchAll(pattern)].map((match) => ({
    match,
    where: `${path}:${text.slice(0, match.index).split("\n").length}`,
  }));
}

export const codeSpansOf = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, span]) => span);
