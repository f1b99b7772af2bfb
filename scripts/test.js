// Runs the bundled tests, or those whose paths hold one of the given words: node scripts/test.js kiss
// Each is a plain Node program. "tap run" would load its hooks into every ferrite that a test starts, which doubles the time.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

const LIMIT_SECONDS = 600;
/** One more than there are cores, since the tests against live programs mostly wait. */
const JOBS = availableParallelism() + 1;

/** The first builds every image, and the boards' tests wait behind the others so as to find them built. */
const FIRST = [/install.pack/, /sensitivity|npr.tdma|install.git/, /^firmware/];
const rankOf = (name) => [...FIRST, /^/].findIndex((pattern) => pattern.test(name));

const words = process.argv.slice(2);
const names = readdirSync("build/tests", { recursive: true })
  .filter((name) => name.endsWith(".test.js") && (words.length === 0 || words.some((word) => name.includes(word))))
  .sort();
if (names.length === 0) {
  console.error(`no test's path holds ${words.join(" or ")}`);
  process.exit(2);
}

const waiting = names.toSorted((a, b) => rankOf(a) - rankOf(b));
const failed = [];
let passes = 0;

async function run(name) {
  const startMs = performance.now();
  const child = spawn(process.execPath, [join("build/tests", name)], {
    env: { ...process.env, TAP_TIMEOUT: String(LIMIT_SECONDS) },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 1000 * (LIMIT_SECONDS + 10),
    killSignal: "SIGKILL",
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const [status] = await once(child, "close");
  const summary = /^# \{ total: (\d+), pass: (\d+)/m.exec(output);
  const hasPassed = status === 0 && summary !== null && !/^not ok/m.test(output);
  const details = hasPassed ? (output.match(/^.*# SKIP.*$/gm) ?? []) : [output];
  passes += Number(summary?.[2] ?? 0);
  if (!hasPassed) failed.push(name);
  console.log(
    [`${hasPassed ? "pass" : "FAIL"} ${name} ${Math.round((performance.now() - startMs) / 1000)} s`, ...details].join(
      "\n",
    ),
  );
}

await Promise.all(
  Array.from({ length: JOBS }, async () => {
    while (waiting.length > 0) await run(waiting.shift());
  }),
);
console.log(
  `${passes} assertions passed in ${names.length} files${failed.length > 0 ? `; these failed: ${failed.join(", ")}` : ""}`,
);
process.exitCode = failed.length > 0 ? 1 : 0;
