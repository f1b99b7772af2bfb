// What other people's programs can lean on, as lists of lines. A later release may only add lines.

import ts from "typescript";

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
export function exportLines(declarations) {
  const program = ts.createProgram([declarations], { module: ts.ModuleKind.NodeNext, types: ["node"] });
  const checker = program.getTypeChecker();
  const isOurs = (member) =>
    member.declarations?.some(
      (each) =>
        !each.getSourceFile().fileName.includes("node_modules") &&
        !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.NonPublicAccessibilityModifier),
    );
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarations)))
    .flatMap((name) => {
      const symbol = checker.getAliasedSymbol(name);
      const members = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)].flatMap((type) =>
        type.getProperties().filter(isOurs),
      );
      return [name.name, ...members.map((member) => `${name.name}.${member.name}`)];
    });
}

/** The path and type of every value in some JSON. */
export function fieldLines(value, path = "") {
  if (value === null || typeof value !== "object") return [`${path} ${value === null ? "null" : typeof value}`];
  const lines = Object.entries(value).flatMap(([key, each]) =>
    fieldLines(each, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
  );
  return [...new Set(lines)];
}
