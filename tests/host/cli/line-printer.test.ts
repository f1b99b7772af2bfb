import { Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import t from "tap";
import { linePrinter } from "../../../host/cli/shared/line-printer.js";
import { kiss } from "../../support/bench-radio.js";
import { until } from "../../support/programs.js";
import { stationInTerminal } from "../../support/ptt.js";

t.test("lines past the limit are dropped until the reader has caught up, and then counted", async (t) => {
  const lines = [];
  const stream = new Writable({ highWaterMark: 4, write: (line, _, done) => done(void lines.push(String(line))) });
  const print = linePrinter(stream, 10);
  stream.cork();
  for (const line of ["first", "second", "third", "fourth"]) print(line);
  stream.uncork();
  await setImmediate();
  t.same(lines, ["first\n", "second\n", "dropped 2 lines of output, which was not being read\n"]);
});

t.test("a station goes on serving, and can be stopped, while Control-S has paused its terminal", async (t) => {
  const station = await stationInTerminal(t, { words: [] }, { txlimit: 1 });
  const flood = async (answers) => {
    station.type("\x13");
    // Each is too long to be sent, and takes 12 KB of the screen.
    for (let n = 0; n < 40; n++) station.program.write(kiss(0, Buffer.alloc(2000, 1)));
    station.program.write(kiss(6, "TNC:"));
    await station.program.received(answers);
  };
  await flood(1);
  station.type("\x11");
  t.ok(await station.terminal.said(/dropped \d+ lines of output/));
  await flood(2);
  station.signal("SIGTERM");
  await until(() => !station.isRunning(), "the station to end");
});
