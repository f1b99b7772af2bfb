// station-file.md has every table and key and no others, with the schema's limits and the firmware's defaults.

import t from "tap";
import { STATION } from "../../host/station/station-file.js";
import { settingsOf } from "./firmware.js";
import { codeSpansOf, readPage } from "./pages.js";
import { differences, isSentence, rowsOfKind } from "./tables.js";

const TOP = "Keys at the top";
const { sections } = readPage("docs/reference/station-file.md");

/** Looks through what makes a value optional, or tidies it first. */
function bare(schema) {
  const { innerType, type, out, in: first } = schema.def;
  if (type === "pipe") return bare(out.def.type === "transform" ? first : out);
  return innerType ? bare(innerType) : schema;
}

/** Every table that has keys of its own, as the file writes its name. */
function tablesOf(shape, title = TOP, path = []) {
  const [keys, inner] = [new Map(), []];
  for (const [key, schema] of Object.entries(shape)) {
    const [value, name] = [bare(schema), [...path, key].join(".")];
    const item = value.element && bare(value.element);
    if (value.shape) inner.push(...tablesOf(value.shape, `[${name}]`, [...path, key]));
    else if (item?.shape) inner.push(...tablesOf(item.shape, `[[${name}]]`, [...path, key]));
    else keys.set(key, schema);
  }
  return keys.size > 0 ? [{ title, keys }, ...inner] : inner;
}

const titlesOf = ({ title }) => (title === TOP ? [TOP] : codeSpansOf(title));

/** A section may borrow rows, by saying that it "takes the keys of" another, "except" one. */
function rowsUnder(title) {
  const section = sections.find((each) => titlesOf(each).includes(title)) ?? { lines: [] };
  const [, lender, exception] =
    /takes the keys of \[`(\S+)`\]\(\S+\)(?: except `(\w+)`)?/.exec(section.lines.join(" ")) ?? [];
  return [
    ...rowsOfKind(section, "Key").flatMap(({ names, cells: [, usual, values, meaning] }) =>
      names.map((key) => ({ key, usual, values, meaning })),
    ),
    ...(lender ? rowsUnder(lender).filter(({ key }) => key !== exception) : []),
  ];
}

const tables = tablesOf(STATION.shape);
const faultsIn = (judge) =>
  tables.flatMap(({ title, keys }) =>
    rowsUnder(title).flatMap((row) => {
      const fault = keys.has(row.key) && judge(row, keys.get(row.key), title);
      return fault ? [`${title} ${row.key}: ${fault}`] : [];
    }),
  );

t.test("each table has a heading, and each key stands under its table", async (t) => {
  const titles = tables.map(({ title }) => title);
  t.strictSame(differences("tables", titles, sections.flatMap(titlesOf)), []);
  const keysUnder = (title) => rowsUnder(title).map(({ key }) => key);
  t.strictSame(
    tables.flatMap(({ title, keys }) => differences(title, [...keys.keys()], keysUnder(title))),
    [],
  );
});

t.test("each key has a default and a sentence", async (t) => {
  t.strictSame(
    faultsIn(({ usual, meaning }) => !(usual && isSentence(meaning)) && "it is not explained"),
    [],
  );
});

t.test("just the keys that cannot be left out are called required", async (t) => {
  t.strictSame(
    faultsIn(({ usual }, schema) => schema.safeParse(undefined).success === (usual === "**Required**") && usual),
    [],
  );
});

t.test("ranges and choices are the schema's", async (t) => {
  const faults = faultsIn(({ key, values }, schema) => {
    const value = bare(schema);
    if (value.def.type === "enum") {
      const written = codeSpansOf(values.toLowerCase());
      return differences("choices", value.options, written).join("; ");
    }
    // The passcode's range is no help to a reader.
    if (value.def.type !== "number" || key === "passcode") return false;
    const numbers = values.match(/-?[\d.]*\d/g)?.map(Number) ?? [];
    const { minValue, maxValue } = value;
    return (numbers[0] !== minValue || numbers.at(-1) !== maxValue) && `the range is ${minValue} to ${maxValue}`;
  });
  t.strictSame(faults, []);
});

t.test("defaults are the firmware's", async (t) => {
  const kinds = { "[modem]": "packet", "[npr]": "npr", "[vsat]": "vsat", "[hf]": "hf", "[hf.ring]": "hf" };
  const asWritten = { on: "true", yes: "true", off: "false", no: "false", "0.0.0.0": "none", auto: "The mode's own" };
  let compared = 0;
  const faults = faultsIn(({ key, usual }, _, title) => {
    const real = kinds[title] && key !== "callsign" && settingsOf(kinds[title]).get(key);
    if (!real) return false;
    compared++;
    return usual.replaceAll("`", "") !== (asWritten[real] ?? real.replace(/(%|\.000)$/, "")) && `it is ${real}`;
  });
  t.strictSame(faults, []);
  t.ok(compared > 100, `${compared} keys`);
});
