import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { keepCoresBusy } from "../../scripts/keep-cores-busy.js";
import { linesOf, scratch, until } from "../support/programs.js";

t.test("the last line counts assertions, and a file that crashes is a failure", async (t) => {
  mkdirSync(scratch("build/tests"), { recursive: true });
  const files = {
    good: 'console.log("# { total: 3, pass: 3 }")',
    bad: 'console.log("not ok 1\\n# { total: 3, pass: 1, fail: 2 }")',
    crashed: "process.exit(9)",
  };
  for (const [name, text] of Object.entries(files)) scratch(`build/tests/${name}.test.js`, text);
  const run = (...words) => {
    const runner = join(PACKAGE_ROOT, "scripts/test.js");
    const { status, stdout } = spawnSync(process.execPath, [runner, ...words], { cwd: scratch("") });
    return [status, linesOf(String(stdout)).at(-1)];
  };
  t.same(run("good"), [0, "3 passed, 0 failed"]);
  t.same(run("crashed"), [1, "0 passed, 1 failed"]);
  t.same(run(), [1, "4 passed, 3 failed"]);
});

for (const [state, busyCores, most] of [
  ["busy", 1, 2],
  ["idle", 0, 4],
]) {
  t.test(`with one ${state} core ${most} jobs run at once, and each runs once`, async (t) => {
    const [started, gate] = [[], Promise.withResolvers()];
    let looks = 0;
    const look = () => {
      looks++;
      return busyCores;
    };
    const jobs = [0, 1, 2, 3, 4, 5].map((number) => () => {
      started.push(number);
      return gate.promise;
    });
    const finished = keepCoresBusy(jobs, 1, look);
    await until(() => looks >= 4, "four looks");
    t.equal(started.length, most);
    gate.resolve();
    await finished;
    t.same(started, [0, 1, 2, 3, 4, 5]);
  });
}
