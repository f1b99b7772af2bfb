// The manual leads nowhere that a reader cannot follow.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { matchesIn, pathsMatching, readManual, readPage, readText } from "./pages.js";

const pages = readManual();
const exists = (path) => !path.startsWith("..") && existsSync(join(PACKAGE_ROOT, path));

function linksOf({ path, prose }) {
  const lines = prose.map((line) => line.replace(/`[^`]*`/g, "code"));
  return matchesIn(path, lines, /\]\(([^)\s]+)[^)]*\)|\b(?:src|href)="([^"]+)"|^\[[^\]]+\]: +(\S+)/gm)
    .map(({ where, match }) => ({ where, written: match[1] ?? match[2] ?? match[3] }))
    .filter(({ written }) => !/^[a-z]+:/.test(written))
    .map((link) => {
      const [file, anchor] = link.written.split("#");
      return { ...link, target: file === "" ? path : join(dirname(path), decodeURI(file)), anchor };
    });
}

const resolves = ({ target, anchor }) =>
  exists(target) && (anchor === undefined || readPage(target).sections.some((section) => section.anchor === anchor));

t.test("every link, picture and anchor resolves", async (t) => {
  const broken = pages.flatMap(linksOf).filter((link) => !resolves(link));
  t.strictSame(
    broken.map(({ where, written }) => `${where}: ${written}`),
    [],
  );
});

t.test("every page and picture can be reached from the README", async (t) => {
  const reached = new Set(["README.md"]);
  for (const path of reached)
    for (const { target } of pages.filter((page) => page.path === path).flatMap(linksOf)) reached.add(target);
  t.strictSame(
    [...pages.map(({ path }) => path), ...pathsMatching("docs/pictures/*")].filter((path) => !reached.has(path)),
    [],
  );
});

t.test("every page that the source or a message names is there", async (t) => {
  const folders = "{boards,firmware,flash-tools,hal,host,scripts,setup,tests}";
  const named = pathsMatching(`${folders}/**/*.{ts,js,c,h,sh,html,toml,service,rules}`)
    .filter((path) => !path.startsWith("tests/docs/") && !/^tests\/release\/\w+\//.test(path))
    .flatMap((path) => matchesIn(path, [readText(path)], /\b(docs\/[\w/-]+\.md)(?:#([\w-]+))?/g));
  t.ok(named.length > 0);
  t.strictSame(
    named
      .filter(({ match: [, target, anchor] }) => !resolves({ target, anchor }))
      .map(({ where, match }) => `${where}: ${match[0]}`),
    [],
  );
});

t.test("no page names a path that a reader lacks", async (t) => {
  const outside = pages
    .filter(({ path }) => path !== "docs/implementers/architecture.md")
    .flatMap(({ path, text }) => matchesIn(path, [text], /\.\.\/shared\b\S*/g));
  const absent = pages
    .flatMap(({ path, prose }) =>
      matchesIn(path, prose, /(?<=`)(boards|docs|firmware|flash-tools|hal|host|scripts|setup|tests)\/[\w./-]*(?=`)/g),
    )
    .filter(({ match }) => !/[A-Z]{4}(?!ME)(\/|$)/.test(match[0]) && !exists(match[0]));
  t.strictSame(
    [...outside, ...absent].map(({ where, match }) => `${where}: ${match[0]}`),
    [],
  );
});
