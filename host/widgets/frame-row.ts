import { make, rowsOf } from "./dom.js";

/** One frame in a list. It opens to show its fields, which are only asked for then. */
export function frameRow(time: string, line: string, notes: string[], fieldsOf: () => object): HTMLElement {
  const row = make(
    "details",
    make("summary", make("time", time), ` ${line}`, ...notes.map((note) => make("small", note))),
  );
  const showFields = (): void => {
    const fields = Object.entries(fieldsOf()).filter(([, value]) => value !== undefined);
    row.append(make("table", ...rowsOf(fields)));
  };
  row.addEventListener("toggle", showFields, { once: true });
  return row;
}
