import * as fc from "fast-check";
import { BoardConsole, formatFrame, parseSettings } from "ferrite-tnc/packet";
import t from "tap";
import { runCommand } from "../../../host/device/console.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";

const REPORT =
  '{"level":31,"fec":"none","corrected":0,"repaired":0,"sample":9,"hex":"82a0a4a64040e0966282848640e103f06869"}\r\n';

function scripted() {
  const [written, timers, frames] = [[], new Set(), []];
  const after = (_, action) => {
    timers.add(action);
    return () => timers.delete(action);
  };
  const console = new BoardConsole((bytes) => written.push(String(Buffer.from(bytes))), { nowMs: () => 5000, after });
  console.on("frame", ({ bytes, time }) => frames.push([formatFrame(bytes), time]));
  return { console, written, timers, frames };
}

t.test("a reply is found among reports of frames, however the bytes are cut", async (t) => {
  // The second report comes when all but the command's return has been typed.
  const output = Buffer.from(
    `\r${REPORT}ferrite> \r\nferrite> get comment\r\n${REPORT}ferrite> get comment\r\ncomment     ferrite> é\r\nferrite> `,
  );
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(output.length)), async (cuts) => {
      const { console, frames, timers } = scripted();
      const reply = console.ask("get comment");
      for (const [index, end] of [...cuts.sort((a, b) => a - b), output.length].entries())
        console.handleBytes(output.subarray(cuts[index - 1] ?? 0, end));
      return (
        (await reply) === "comment     ferrite> é\n" &&
        String(frames) === "K1ABC>APRS:hi,5,K1ABC>APRS:hi,5" &&
        timers.size === 0
      );
    }),
    { seed: 25 },
  );
  t.pass();
});

t.test("commands go one at a time, and each ends in a reply, a refusal, silence or closing", async (t) => {
  const { console, written, timers } = scripted();
  const outcomes = Promise.allSettled(["a", "b", "c", "d", "e"].map((command) => console.ask(command)));
  t.same(written, ["\x15a\r"]);
  console.handleBytes(Buffer.from("a\r\nferrite> "));
  console.handleBytes(Buffer.from("b\r\nerror: no\r\nferrite> "));
  [...timers][0]();
  console.close();
  t.match(
    (await outcomes).map(({ value, reason }) => value ?? reason.message),
    [/^$/, /refused "b": no$/, /did not answer "c"/, /no longer connected/, /no longer connected/],
  );
  t.same([written.length, timers.size], [4, 0]);
  await t.rejects(console.ask("f"), /no longer connected/);
});

t.test("text cannot become a second command, and only so many may wait", async (t) => {
  const { console, written } = scripted();
  for (const command of ["set comment a\rcalibrate mark", "a\n", "a\x15b", "a".repeat(1025)])
    await t.rejects(console.ask(command), /one line of plain text/);
  t.same(written, []);
  for (let n = 0; n < 64; n++) void console.ask("status");
  await t.rejects(console.ask("status"), /64 commands are waiting/);
});

t.test("a setting may hold the prompt's letters, and is read without what KISS has changed", async (t) => {
  const board = new VirtualBoard();
  runCommand(board, "set comment ferrite> 73");
  board.data.write(Uint8Array.of(0xc0, 1, 5, 0xc0));
  board.wait();
  const reply = runCommand(board, "get");
  t.match(reply, "by KISS");
  t.has(Object.fromEntries(parseSettings(reply)), { comment: "ferrite> 73", txdelay: "300 ms", block: "none" });
});
