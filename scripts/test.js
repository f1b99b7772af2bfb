// Runs the bundled tests, or those whose paths hold one of the given words: node scripts/test.js kiss
// Each is a plain Node program. "tap run" would load its hooks into every ferrite that a test starts, which doubles the time.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { keepCoresBusy } from "./keep-cores-busy.js";

const LIMIT_SECONDS = 600;

/** A file takes the place of the first pattern that matches it, or else of REST. */
const REST = /^$/;
const ORDER = [
  // The first builds every image. Those beside it need none, and do not mind the load.
  /install.pack/,
  /install.git|sensitivity|impairments|interop.psk/,
  /^firmware.*(serial-tone|tdma|storm)/,
  // These wait the longest, so the others run beside them.
  /hf-mail|direwolf|ptt-|other-systems|mailbox.programs|hf.sis|host.web/,
  REST,
  // These only compute, so they leave no core idle at the end.
  /^boards.rp2040\./,
  /^boards.(?!stm32)/,
  /^firmware/,
  /^fuzz/,
  // QEMU spins while it waits for each byte, which costs many times more on a busy machine.
  /stm32/,
];
const rankOf = (name) => ORDER.indexOf(ORDER.find((pattern) => pattern.test(name)) ?? REST);

const words = process.argv.slice(2);
const names = readdirSync("build/tests", { recursive: true })
  .filter((name) => name.endsWith(".test.js") && (words.length === 0 || words.some((word) => name.includes(word))))
  .sort();
if (names.length === 0) {
  console.error(`no test's path holds ${words.join(" or ")}`);
  process.exit(2);
}

const failedFiles = [];
let [passes, failures] = [0, 0];

async function run(name) {
  const startMs = performance.now();
  const child = spawn(process.execPath, [join("build/tests", name)], {
    env: { ...process.env, TAP_TIMEOUT: String(LIMIT_SECONDS), NODE_COMPILE_CACHE: resolve("build/cache/node") },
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
  const summary = /^# \{ total: .*/m.exec(output)?.[0];
  const countOf = (kind) => Number(summary?.match(`${kind}: (\\d+)`)?.[1] ?? 0);
  const hasPassed = status === 0 && summary !== undefined && !/^not ok/m.test(output);
  const details = hasPassed ? (output.match(/^.*# SKIP.*$/gm) ?? []) : [output];
  passes += countOf("pass");
  if (!hasPassed) {
    failedFiles.push(name);
    // A file that crashes may have no failed assertion.
    failures += Math.max(1, countOf("fail"));
  }
  const seconds = Math.round((performance.now() - startMs) / 1000);
  console.log([`${hasPassed ? "pass" : "FAIL"} ${name} ${seconds} s`, ...details].join("\n"));
}

await keepCoresBusy(names.toSorted((a, b) => rankOf(a) - rankOf(b)).map((name) => () => run(name)));
console.log(`${names.length} files${failedFiles.length > 0 ? `; these failed: ${failedFiles.join(", ")}` : ""}`);
console.log(`${passes} passed, ${failures} failed`);
process.exitCode = failures > 0 ? 1 : 0;
