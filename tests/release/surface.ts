// What other people's programs can lean on, as lists of lines. A later release may only add lines.

import { exportsOf } from "../support/declarations.js";

/** Every command, argument, flag and allowed value. */
export function commandLines(command, above = []) {
  const path = [...above, command.name()];
  const own = [
    "",
    ...command.aliases().map((alias) => `alias ${alias}`),
    ...command.registeredArguments.flatMap(({ argChoices = [] }, at) =>
      ["", ...argChoices].map((choice) => `argument ${at + 1} ${choice}`),
    ),
    ...command.options.flatMap(({ short, long, argChoices = [], required, optional }) =>
      [short, long]
        .filter(Boolean)
        .flatMap((name) => [required || optional ? "VALUE" : "", ...argChoices].map((value) => `${name} ${value}`)),
    ),
  ];
  return [
    ...own.map((line) => `${path.join(" ")} ${line}`.trim()),
    ...command.commands.flatMap((each) => commandLines(each, path)),
  ];
}

/** Every exported name of a file of declarations, and the public members that the package gives it. */
export const exportLines = (declarations) => exportsOf([declarations]).map(({ name }) => name);

/** The path and type of every value in some JSON. */
export function fieldLines(value, path = "") {
  if (value === null || typeof value !== "object") return [`${path} ${value === null ? "null" : typeof value}`];
  const lines = Object.entries(value).flatMap(([key, each]) =>
    fieldLines(each, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
  );
  return [...new Set(lines)];
}
