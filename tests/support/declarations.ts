// The library's exports, as TypeScript reads them from the built declarations.

import { getCombinedModifierFlags } from "typescript/ast/utils";
import { API, ModifierFlags, ModuleKind, SymbolFlags } from "typescript/sync";

const isOursAndPublic = (declaration) =>
  !declaration.path.includes("node_modules") &&
  !(getCombinedModifierFlags(declaration.resolve()) & ModifierFlags.NonPublicAccessibilityModifier);

/** Each exported name, and as NAME.MEMBER each public member that the package gives it. */
export function exportsOf(files) {
  const compiler = new API();
  try {
    const { checker } = compiler.createProgram(files, { module: ModuleKind.NodeNext, types: ["node"] }).getProject();
    const describe = (name, symbol, isMember) => ({
      name,
      isMember,
      isMethod: Boolean(symbol.flags & (SymbolFlags.Method | SymbolFlags.Accessor)),
      comment: symbol.getDocumentationComment(checker),
    });
    return files
      .flatMap((file) => checker.getExportsOfModule(checker.getSymbolOfSourceFile(file)))
      .flatMap((alias) => {
        const symbol = checker.getAliasedSymbol(alias);
        const members = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]
          .flatMap((type) => checker.getPropertiesOfType(type))
          .filter(({ declarations }) => declarations.some(isOursAndPublic));
        return [
          describe(alias.name, symbol, false),
          ...members.map((member) => describe(`${alias.name}.${member.name}`, member, true)),
        ];
      });
  } finally {
    compiler.close();
  }
}
