// Every parser of a byte stream gives the same result however its input is cut, whether that input is right or not.

import { Readable } from "node:stream";
import { isDeepStrictEqual } from "node:util";
import t from "tap";
import { Failure } from "../../host/base/errors.js";
import { PppLine } from "../../host/hf/annex-f/ppp.js";
import { StreamReader } from "../../host/hf/hfftp/transfer.js";
import { HfpopCaller } from "../../host/hf/mail/hfpop-server.js";
import { HfpopSession } from "../../host/hf/mail/hfpop-session.js";
import { HmtpStream } from "../../host/hf/mail/hmtp-stream.js";
import { AgwDecoder } from "../../host/packet/agw/wire.js";
import { BlockReader, emitBlock } from "../../host/packet/didadit/blocks.js";
import { TypedLines } from "../../host/packet/node/typed-lines.js";
import { framed, Unframer } from "../../host/packet/rhp/wire.js";
import { ContainerReader } from "../../host/signal/audio/container.js";
import { PcmDecoder } from "../../host/signal/audio/pcm.js";
import { wavHeaderBytes } from "../../host/signal/audio/wav-writer.js";
import { IqReader } from "../../host/signal/iq/samples.js";
import { DataPortReader, encodePacket } from "../../host/wire/npr/data-port.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { ReportReader } from "../../host/wire/packet/heard-frame.js";
import { encodeKiss, KissDecoder } from "../../host/wire/packet/kiss.js";
import { SisReader } from "../../host/wire/s5066/sis.js";
import { Bench } from "../support/bench-radio.js";
import { agwRequests, rhpRequests, s5066Vectors } from "../support/conversations.js";
import { fuzzTest, meddler, pick } from "../support/fuzz.js";
import { Lone } from "../support/hf.js";
import { B, benchMailbox, I, latin1, md5, S } from "../support/mailbox.js";
import { udp } from "../support/npr.js";
import { scratch } from "../support/programs.js";

const joined = (...parts) => Buffer.concat(parts.map((part) => (typeof part === "string" ? latin1(part) : part)));
const lines = (text) => latin1(text.replaceAll("|", "\r\n"));

function cutUp(bytes, random) {
  const [longest, parts] = [pick(random, [1, 3, 27, 300]) * Math.ceil(bytes.length / 1000) ** 2, []];
  for (let at = 0; at < bytes.length; at += parts.at(-1).length)
    parts.push(bytes.subarray(at, at + 1 + random.integer(longest)));
  return parts;
}

/** `read` is given the input in parts, and puts what it finds in a list. `inputs` are changed at random, or else make one themselves. */
function anyCut(name, rounds, inputs, read) {
  fuzzTest(t, name, rounds, async (random, _seed, test) => {
    const meddle = meddler(random, 0.7);
    const input = Array.isArray(inputs) ? meddle(pick(random, inputs)) : inputs(meddle, random);
    if (input.length === 0) return;
    const outcome = async (parts) => {
      const found = [];
      try {
        await read(parts, found, test);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        found.push(error.message);
      }
      return found;
    };
    const [whole, cut] = [await outcome([input]), await outcome(cutUp(input, random))];
    if (inputs.includes?.(input) && whole.length === 0) throw new Error("good input gave nothing");
    if (!isDeepStrictEqual(whole, cut))
      throw new Error(JSON.stringify([input.toString("latin1"), whole, cut]).slice(0, 3000));
  });
}

const simple = (name, inputs, make, method) =>
  anyCut(name, 300, inputs, (parts, found) => {
    const parser = make(found);
    for (const part of parts) for (const each of parser[method ?? "process"](part) ?? []) found.push(each);
  });

const FRAME = parseFrameText("N0CALL>TEST:\xc0\xdb hello");
const KISS = joined(
  encodeKiss(0, FRAME),
  "junk",
  encodeKiss(1, Buffer.of(20)),
  encodeKiss(6, latin1("TNC:")),
  encodeKiss(0, FRAME),
);
const SIS = joined(...s5066Vectors("sis"));
const block = (bytes) => emitBlock({ type: 3, data: Buffer.alloc(bytes, 0xdb) });
const ppp = new PppLine(1).toLine(Buffer.of(0xc0, 0x21, 0x7e, 0x7d, 0, 4));

// A fault is told at once, and messages at the end of each part, so only the order within each kind is fixed.
anyCut("KISS", 300, [KISS], (parts, found) => {
  const faults = [];
  const decoder = new KissDecoder((fault) => faults.push(fault));
  found.push(...parts.flatMap((part) => decoder.process(part)), ...faults);
});
simple("AGW", [joined(...agwRequests("AA1A", "BB1B"), Buffer.alloc(36, 0xff))], () => new AgwDecoder());
simple(
  "RHP2",
  [joined(...rhpRequests("AA1A", "BB1B", "CC1C").map((each) => framed(String(each))))],
  () => new Unframer(),
);
simple(
  "DIDADIT",
  [joined("#OK#\r", block(9).subarray(1), block(200)), joined(block(70_000), block(1))],
  () => new BlockReader(),
);
simple("PPP", [joined(ppp, ppp)], () => new PppLine(3), "fromLine");
for (const sender of ["client", "node"]) simple(`SIS from a ${sender}`, [SIS], () => new SisReader(sender));
simple(
  "a board's reports",
  [lines('> |{"level":5,"fec":"none","corrected":0,"repaired":0,"sample":9,"hex":"00ff"}|'.repeat(3))],
  () => new ReportReader((sample) => sample),
);
simple(
  "the data port of NPR and VSAT",
  [joined(encodePacket(udp("192.0.2.1", "192.0.2.2", 60)), encodeKiss(6, latin1('LINK:{"state":"off"}')))],
  (found) => new DataPortReader({ onPacket: (each) => found.push(each), onReport: (each) => found.push(each) }),
);

anyCut("the node's prompt", 300, [joined("nodes\r\nc n0\bcall\r\r\n", "x".repeat(300), "\nb\r")], (parts, found) => {
  const typed = new TypedLines();
  for (const part of parts) {
    typed.add(part);
    for (let line = typed.next(); line; line = typed.next()) found.push(line);
  }
});

anyCut("audio files", 300, [joined(wavHeaderBytes(8000, KISS.length), KISS)], (parts, found) => {
  const container = new ContainerReader();
  let decoder = null;
  for (const part of parts) {
    const bytes = container.process(part);
    decoder ??= container.format && new PcmDecoder(container.format);
    found.push(...(decoder?.process(bytes).at(-1) ?? []));
  }
});

for (const format of ["cu8", "cs16", "cf32"])
  anyCut(`${format} samples`, 50, [KISS], (parts, found) => {
    const reader = new IqReader(format);
    for (const part of parts) found.push(...reader.process(part).quadrature);
  });

anyCut("HFFTP", 300, [lines("HFFTP 1|PUSH a\\ b 5|12345")], async (parts, found) => {
  const reader = new StreamReader(Readable.from(parts.filter(({ length }) => length > 0)));
  found.push(await reader.line(), await reader.line());
  for (let bytes = await reader.read(); bytes; bytes = await reader.read()) found.push(...bytes);
});

const SESSION = "MAIL FROM:<a@a>|RCPT TO:<b@b>|RCPT TO:<c@b>|DATA|A: 1||..|EHLO x|250 OK|HELO|.|";
const HMTP = [
  `EHLO a|${SESSION}QUIT|250 a|354 go|250 OK|HELO b|${SESSION}${SESSION}QUIT|`,
  `EHLO a|XBATCH|${SESSION}RSET|QUIT|`,
];
anyCut("HMTP", 1000, HMTP.map(lines), (parts, found) => {
  const note = (each) => void found.push(each);
  const stream = new HmtpStream("MAIL", { maxBytes: 200, takes: () => true, accept: note }, "1.0.0.1", {
    reply: note,
    warn: note,
  });
  // A U_PDU that starts with a session's head starts one, even in the middle of a line or a mail. That is the one exception.
  if (/(DATA\r\n((?!\n\.\r\n).)*|[^\n])(EHLO|HELO)[^\n]*\nMAIL/s.test(Buffer.concat(parts).toString("latin1"))) return;
  const replies = [...parts, lines("|.|QUIT|")].flatMap((part) => {
    stream.process(part);
    return stream.takeReplies();
  });
  if (!found.some((each) => /no session/.test(each))) found.push(replies);
});

const BOX = [scratch("one", "A: 1\r\n\r\n.x\r\n")];
anyCut("HFPOP", 500, [lines("|USER a|PASS x|+OK hello|RETR 1||USER a|PASS x|STAT|QUIT|NOOP|")], (parts, found) => {
  const caller = new HfpopCaller(
    () => new HfpopSession({ secretOf: () => "x", box: () => BOX, isLocked: () => false }, "<t>"),
  );
  for (const part of parts) found.push(...(caller.add(part) ?? caller.replies()));
});

const named = (request) => `${request}${S("a.b")}${md5("p")}`;
const MAILBOX = {
  jmp: 'K1ABC\r\nS K1ABC\rs\rtext\r/EX\rR 1\r{"cmd":\n"list"}\r{"cmd":"kill","id":1}\r',
  sbbp: "POST_MSG\xfe0\xfe7\xfeSub\xfeText\xffGET_MSGS\xfe0\xfe7\xfe\xfe0\xfe0\xffGET_M_CT\xfe0\xff",
  sttp: "NEW\x03-1\x03-1\x030\x03ann\x04OKPOST\x03ann\x030\x030\x03s\x0ctext\x04OKGET\x03ann\x030\x030\x030\x04OK",
  // Nothing ends a DUMB command, so only with right commands can it not matter where the text stops for a moment.
  dumb: (meddle, random) => {
    const body = meddle(latin1("NXTMG\nHELLO!"));
    const commands = [
      "HELLO",
      "CREAT blurp",
      "OPNBX blurp",
      joined(`PUTMG!${body.length}!`, body),
      "NXTMG",
      "CLSBX blurp",
      "GDBYE",
    ];
    return joined(...commands.flatMap((command) => [command, pick(random, ["", "\n", "\r\n", "\0"])]));
  },
  postoffice: `${named("\x02")}${named("\0")}\x04${I(1)}${S("a.b")}${B("hi")}\x05${I(0)}\x06\x07`,
  cmep: "HLO a/1\nMSG Security.Auth.login a 0\n0:user str=K1A\n0.\nERR 100 - - x\nMSG Mail.list a 0\n0.\n",
};
for (const [protocol, text] of Object.entries(MAILBOX))
  anyCut(
    `the mailbox's ${protocol}`,
    15,
    typeof text === "string" ? [latin1(text)] : text,
    async (parts, found, test) => {
      const { raw, pass } = await benchMailbox(test);
      const peer = raw(protocol);
      for (const part of parts) await peer.send(part.toString("latin1"));
      peer.stream.end();
      while (!peer.isClosed) await pass(0);
      // Times and random names differ; so do line ends, which follow the caller's; and CMEP's status lines may overtake.
      const heard = peer.heard.replace(/\r\n/g, "\r").replace(/\d{10,}|"mid":"\w+"|T\d\d:\d\d:\d\d|guest-\w+/g, "");
      found.push(protocol === "cmep" ? heard.split("\n").sort() : heard);
    },
  );

anyCut("a board's KISS port", 40, [KISS], (parts, found) => {
  const bench = new Bench({ persist: 255 });
  for (const part of parts) bench.write(part);
  found.push(bench.finish(0.5).messages, bench.counters.tx_frames, bench.drops, bench.command("get txdelay"));
});

anyCut(
  "a board's console",
  40,
  [joined("get persist\r\nset persist 9x\b\rget persist\nnonsense\r")],
  (parts, found) => {
    const { board } = new Bench();
    for (const part of [...parts, ...Array(50).fill(Buffer.of())]) {
      for (let rest = part; rest.length > 0 || rest === part; found.push(...board.console.read())) {
        rest = rest.subarray(board.console.write(rest));
        board.step(new Int16Array(480));
      }
    }
  },
);

anyCut("a board's SIS port", 100, [SIS], (parts, found) => {
  const { board } = new Lone();
  for (const part of parts)
    for (let rest = part; rest.length > 0; found.push(...board.data.read()))
      rest = rest.subarray(board.data.write(rest));
  for (let bytes = board.data.read(); bytes.length > 0; bytes = board.data.read()) found.push(...bytes);
});
