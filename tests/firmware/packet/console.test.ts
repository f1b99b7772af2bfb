import * as fc from "fast-check";
import t from "tap";
import { packageVersion } from "../../../host/base/package-files.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { formatFrame, parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { Bench, transmit } from "../../support/bench-radio.js";

function type(board, keys) {
  let output = "";
  for (
    let rest = Buffer.from(keys, "latin1");
    rest.length > 0;
    output += Buffer.from(board.console.read()).toString("latin1")
  ) {
    rest = rest.subarray(board.console.write(rest));
  }
  return output;
}

const isPlain = (output) => !/[^\P{Cc}\r\n\b]|\ufffd/u.test(Buffer.from(output, "latin1").toString());

t.test("it behaves in a plain terminal", async (t) => {
  const board = new VirtualBoard();
  const reply = "\r\nmode        afsk1200\r\nferrite> ";
  for (const end of ["\r", "\n", "\r\n", "\r\0"])
    t.equal(type(board, `get mode${end}`), `get mode${reply}`, JSON.stringify(end));
  t.equal(type(board, "\bGET  moX\x7fde\r"), `GET  moX\b \bde${reply}`, "backspace, case and spaces");
  t.equal(type(board, "\x1b[Aget\x1b[1;5D\tmode\x1bOP\r"), `get mode${reply}`, "cursor keys");
  t.match(type(board, `set call A${" ".repeat(290)}\rget call\r`), /error: a line may have 224 bytes.*call +none/s);
  t.equal(type(board, "\r\r"), "\r\nferrite> ".repeat(2));
});

t.test("pasted commands all get their whole replies", async (t) => {
  const output = type(new VirtualBoard(), "help\rstats\rget\r".repeat(30));
  for (const last of ["reboot \\[", "drop_audio_samples", "il2pparity"])
    t.equal(output.match(new RegExp(last, "g")).length, 30);
});

t.test("any typing gives only plain text and leaves it working", async (t) => {
  const board = new VirtualBoard();
  const memory = board.memoryUsed;
  const words = [
    "set ",
    "get ",
    "call ",
    "mode ",
    "txlimit ",
    "calibrate ",
    "both ",
    "monitor ",
    "99999999999",
    "-1",
    "0",
    "A-",
    "\r",
    "\x1b",
    "\b",
  ];
  const typing = fc.array(
    fc.oneof(
      fc.constantFrom(...words),
      fc.nat(255).map((code) => String.fromCharCode(code)),
    ),
    { size: "large" },
  );
  await fc.assert(
    fc.property(
      typing,
      (parts) => isPlain(type(board, parts.join(""))) && type(board, "\x15status\r").includes("board       virtual"),
    ),
    { seed: 6, numRuns: 500 },
  );
  t.equal(board.memoryUsed, memory);
});

t.test("refusals name what is allowed", async (t) => {
  const bench = new Bench();
  t.throws(() => bench.command("set txdelay 9999"), /txdelay is 0 to 2550 ms/);
  t.throws(() => bench.command("set mode fast"), /mode is afsk1200, afsk300, g3ruh9600, .* or qpsk3600/);
  t.throws(() => bench.command("set colour red"), /no such setting/);
  t.throws(() => bench.command("dance"), /try help/);
  for (const call of ["TOOLONG", "AB-16", "AB-", "A/B", "-1"])
    t.throws(() => bench.command(`set call ${call}`), /up to 6 letters/);
  t.match(bench.command("status"), `Ferrite packet ${packageVersion()}`);
});

t.test("saved settings come back, and unsaved ones do not", async (t) => {
  const bench = new Bench({ call: "n0call-12", mode: "afsk300", txdelay: 450, repair: false });
  const before = bench.command("get");
  bench.command("save");
  bench.command("defaults");
  t.not(bench.command("get"), before);
  t.equal(new Bench({}, new VirtualBoard(1, bench.board.storedSettings)).command("get"), before);
});

t.test("settings of format 1 open; unknown and impossible ones are passed over", async (t) => {
  const stored = Buffer.from(
    "01" + "01079c60868298980e" + "020402000000" + "7f03aabbcc" + "0404f4010000" + "0904ff000000",
    "hex",
  );
  t.match(
    new Bench({}, new VirtualBoard(1, stored)).command("get"),
    /call +N0CALL-7\nmode +g3ruh9600\n.*\ntxdelay +500 ms.*txlevel +50%/s,
  );
  const withEscape = Buffer.concat([Buffer.of(1, 130, 64), Buffer.from("hi\x1b[2J")], 67);
  t.match(new Bench({}, new VirtualBoard(1, withEscape)).command("get beacon_text"), /^beacon_text +hi\n$/);
  await fc.assert(
    fc.property(fc.array(fc.oneof(fc.nat(20), fc.nat(255)), { maxLength: 239, size: "max" }), (junk) =>
      /^[\P{Cc}\n]*\nblock .*\n$/u.test(new Bench({}, new VirtualBoard(1, Uint8Array.of(1, ...junk))).command("get")),
    ),
    { seed: 7, numRuns: 200 },
  );
});

t.test("the level comes with advice", async (t) => {
  for (const [amplitude, advice] of [
    [0, /0%: no audio/],
    [700, /2%: too quiet/],
    [12000, /37%: good/],
    [50000, /100%: too loud/],
  ]) {
    const tone = Float32Array.from({ length: 96000 }, (_, n) => amplitude * Math.sin(n / 6));
    t.match(new Bench().play(tone, 0).command("level"), advice);
  }
});

t.test("the monitor shows frames as the host does, and keeps a half-typed line", async (t) => {
  const frames = [
    parseFrameText("N0CALL-9>APRS,A*,B-1*,WIDE2-1:hi<0x1b>[2J<0xff>"),
    Buffer.from("not AX.25 \x07 at all"),
  ];
  const board = new VirtualBoard();
  let screen = type(board, "monitor on\rsta");
  const audio = Int16Array.from([...transmit(frames, { fec: "fx25-16" }), ...new Int16Array(48000)]);
  for (let at = 0; at < audio.length; at += 480) {
    board.step(audio.subarray(at, at + 480));
    screen += Buffer.from(board.console.read());
  }
  t.same(screen.split("\r\n").slice(2), [
    "ferrite> sta",
    ...frames.flatMap((frame) => [`[level 50% fx25-16] ${formatFrame(frame)}`, "ferrite> sta"]),
  ]);
});
