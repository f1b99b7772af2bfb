import t from "tap";
import { PasswordTries } from "../../../host/base/password-tries.js";

function slowedBy(checkMs) {
  const time = { ms: 0, checks: 0 };
  const wait = async (ms) => {
    time.ms += ms;
  };
  const tries = new PasswordTries({ nowMs: () => time.ms }, wait);
  const attempt = (isRight) =>
    tries.judge("192.0.2.1", async () => {
      time.checks++;
      await wait(checkMs);
      return isRight;
    });
  return { time, attempt };
}

t.test("a flood of wrong tries is over within a minute and a half, and buys no more guesses", async (t) => {
  const { time, attempt } = slowedBy(0);
  const verdicts = await Promise.all([...Array(500).fill(false), true].map(attempt));
  t.same([verdicts.includes(true), time.checks], [false, 6]);
  t.ok(time.ms <= 90_000, `${time.ms} ms`);
  t.equal(await attempt(true), true, "the right password works again at once");
});

t.test("a crowd of right passwords is served, however slow the checks", async (t) => {
  t.same(await Promise.all(Array(200).fill(true).map(slowedBy(1000).attempt)), Array(200).fill(true));
});
