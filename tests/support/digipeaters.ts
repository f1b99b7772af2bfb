// Three digipeaters, set up as alike as they can be, and what each sends for the same frames.

import { toInt16, toRawBytes } from "../../host/signal/audio/pcm.js";
import { formatFrame, parseFrameText } from "../../host/wire/packet/frame-text.js";
import { scriptedTnc, startAprx } from "./aprs-is.js";
import { Bench, transmit, unkiss } from "./bench-radio.js";
import { atest, scratch, start, until, wavFile } from "./programs.js";
import { concatenate, silence } from "./signals.js";

/** The quickest. */
const mode = "g3ruh9600";
export const DIGI = "DIGI-1";

export const digipeater = (settings, board) =>
  new Bench({ mode, call: DIGI, digipeat: true, txdelay: 50, ...settings }, board);
const audioOf = (line) => transmit([parseFrameText(line)], { mode, txdelay: 50 });
export const hear = (bench, line, seconds = 0.3) => bench.play(audioOf(line), seconds);
/** As Dire Wolf's atest reads its audio. */
export const sentBy = (bench) =>
  atest(wavFile("sent.wav", bench.audio), mode).map((hex) => formatFrame(Buffer.from(hex, "hex")));

export const trimmed = (audio) => audio.subarray(0, audio.findLastIndex((sample) => sample !== 0) + 1);

/** For each of `count` frames, the milliseconds from the end of its signal to PTT; NaN if that is over `seconds`. */
export function repeatDelays(bench, count, seconds, settings = { mode }) {
  return Array.from({ length: count }, (_, n) => {
    const audio = trimmed(transmit([parseFrameText(`K1A>APRS,WIDE1-1:>${n}`)], settings));
    const start = bench.keyed.length;
    const keyedAt = bench.play(audio, seconds).finish().keyed.indexOf(true, start);
    return keyedAt < 0 ? Number.NaN : Math.round(10 * (keyedAt + 1 - start) - audio.length / 48);
  });
}

/** Each frame has a number of its own, and the last is sure to be repeated. */
const linesFor = (paths) => [...paths, DIGI].map((path, n) => `AB1CD>APRS,${path}:>${n}`);
const isLast = (paths) => (line) => line.endsWith(`:>${paths.length}`);
const pathsIn = (sent, paths) => paths.map((_, n) => sent.find((line) => line.endsWith(`:>${n}`))?.match(/,(.*):/)[1]);

/** For each path, the one that the frame is repeated with, or undefined. */
export const REPEATERS = {
  Ferrite: async (_t, paths, more) => {
    const bench = digipeater({ aliases: "HILL", regions: "SP", trap: true, preempt: true, ...more });
    for (const line of linesFor(paths)) hear(bench, line, 0.2);
    return pathsIn(sentBy(bench), paths);
  },
  "Dire Wolf": async (t, paths) => {
    const rule = "DIGIPEAT 0 0 ^WIDE[3-7]-[1-7]$|^HILL$ ^WIDE[12]-[12]$|^SP[1-7]-[1-7]$ TRACE";
    const lines = [
      "ADEVICE stdin null",
      "ARATE 48000",
      `MYCALL ${DIGI}`,
      "MODEM 9600",
      "AGWPORT 0",
      "KISSPORT 0",
      "TXDELAY 1",
      "TXTAIL 1",
      "FULLDUP ON",
      rule,
    ];
    const wolf = start(t, "stdbuf", [
      "-oL",
      "direwolf",
      "-t",
      0,
      "-q",
      "hd",
      "-c",
      scratch("digi.conf", `${lines.join("\n")}\n`),
    ]);
    const sent = () => wolf.stdout.match(/(?<=^\[0H\] ).*/gm) ?? [];
    const all = linesFor(paths);
    // It drops repeats when more than a hundred wait.
    for (let at = 0; at < all.length; at += 50) {
      const part = [...all.slice(at, at + 50), `AB1CD>APRS,${DIGI}:mark ${at}`];
      wolf.child.stdin.write(toRawBytes(toInt16(concatenate(part.flatMap((line) => [audioOf(line), silence(0.1)])))));
      await until(() => sent().some((line) => line.endsWith(`mark ${at}`)), "Dire Wolf's repeats");
    }
    return pathsIn(sent(), paths);
  },
  aprx: async (t, paths) => {
    const tnc = await scriptedTnc(t);
    const limits = "ratelimit 9999 9999\nsrcratelimit 9999 9999";
    const trace = "<trace>\nmaxreq 7\nmaxdone 7\nkeys WIDE,SP\n</trace>";
    startAprx(
      t,
      DIGI,
      tnc.port,
      `<digipeater>\ntransmitter $mycall\n${limits}\n${trace}\n<source>\nsource $mycall\nratelimit 9999 9999\n</source>\n</digipeater>\n`,
      "alias HILL",
    );
    const peer = await tnc.peer();
    const sent = () => unkiss(peer.bytes).map((message) => formatFrame(message.subarray(1)));
    await tnc.hear(...linesFor(paths));
    await until(() => sent().some(isLast(paths)), "aprx's repeats");
    return pathsIn(sent(), paths);
  },
};
