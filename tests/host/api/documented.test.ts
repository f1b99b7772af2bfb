import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";
import { exportsOf } from "../../support/declarations.js";

const { exports } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json")));
const entries = Object.values(exports).flatMap(({ types }) => (types ? join(PACKAGE_ROOT, types) : []));

t.test("every export, and each of its public methods, has a doc comment", async (t) => {
  const symbols = exportsOf(entries).filter(({ isMember, isMethod }) => !isMember || isMethod);
  const bare = symbols.filter(({ comment }) => comment === "");
  t.ok(symbols.length > 200);
  t.same([...new Set(bare.map(({ name }) => name))], []);
});
