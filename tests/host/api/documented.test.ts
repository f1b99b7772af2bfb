import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import ts from "typescript";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";

const { exports } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json")));
const entries = Object.values(exports).flatMap(({ types }) => (types ? join(PACKAGE_ROOT, types) : []));
const program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, types: ["node"] });
const checker = program.getTypeChecker();

const isOurMethod = ({ flags, declarations = [] }) =>
  flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Accessor) &&
  declarations.every(
    (each) =>
      !each.getSourceFile().fileName.includes("node_modules") &&
      !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.NonPublicAccessibilityModifier),
  );

t.test("every export, and each of its public methods, has a doc comment", async (t) => {
  const names = entries.flatMap((entry) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))),
  );
  const symbols = names.flatMap((name) => {
    const symbol = checker.getAliasedSymbol(name);
    const types = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)];
    const methods = types.flatMap((type) => type.getProperties().filter(isOurMethod));
    return [[name.name, symbol], ...methods.map((method) => [`${name.name}.${method.name}`, method])];
  });
  const bare = symbols.filter(([, symbol]) => symbol.getDocumentationComment(checker).length === 0);
  t.ok(symbols.length > 200);
  t.same([...new Set(bare.map(([name]) => name))], []);
});
