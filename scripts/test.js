// Runs the bundled tests, or those whose paths hold one of the given words: node scripts/test.js kiss
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

const words = process.argv.slice(2);
const files = readdirSync("build/tests", { recursive: true })
  .filter((name) => name.endsWith(".test.js") && (words.length === 0 || words.some((word) => name.includes(word))))
  .map((name) => join("build/tests", name));
if (files.length === 0) {
  console.error(`no test's path holds ${words.join(" or ")}`);
  process.exit(2);
}

// One more than there are cores, since the tests against live programs mostly wait.
const options = [`--jobs=${availableParallelism() + 1}`, "--timeout=600", "--disable-coverage", "--reporter=terse"];
process.exitCode = spawnSync("npx", ["tap", "run", ...options, ...files], { stdio: "inherit" }).status ?? 1;
