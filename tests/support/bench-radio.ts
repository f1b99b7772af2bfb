// A stepped board on the test bench, with a KISS host written apart from the product's.

import { BLOCK_SAMPLES } from "../../host/device/board.js";
import { configure, runCommand } from "../../host/device/console.js";
import { readCounters } from "../../host/device/status.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { toInt16 } from "../../host/signal/audio/pcm.js";
import { ReportReader } from "../../host/wire/packet/heard-frame.js";
import { concatenate, silence } from "./signals.js";

export const escaped = (bytes) =>
  [...bytes].flatMap((byte) => (byte === 0xc0 ? [0xdb, 0xdc] : byte === 0xdb ? [0xdb, 0xdd] : [byte]));
export const kiss = (type, body = []) => Buffer.from([0xc0, ...escaped([type, ...Buffer.from(body)]), 0xc0]);

/** The whole messages in a KISS stream, each with its type byte. */
export const unkiss = (stream) =>
  Buffer.from(stream)
    .toString("latin1")
    .split("\xc0")
    .slice(0, -1)
    .filter((message) => message !== "")
    .map((message) => Buffer.from(message.replaceAll("\xdb\xdc", "\xc0").replaceAll("\xdb\xdd", "\xdb"), "latin1"));

export const hexOf = (frames) => frames.map((frame) => Buffer.from(frame).toString("hex"));

export class Bench {
  /** For each block so far. */
  keyed = [];
  played = [];
  heard = [];
  fromBoard = Buffer.alloc(0);
  unsent = Buffer.alloc(0);
  reports = new ReportReader((sample) => sample / 48000);

  constructor(settings = {}, board = new VirtualBoard()) {
    this.board = board;
    this.port = board.data;
    configure(board, settings);
    this.command("monitor json");
  }

  command(line) {
    return runCommand(this.board, line);
  }

  get counters() {
    return readCounters(this.board);
  }

  /** Only those that are not zero. */
  get drops() {
    return Object.fromEntries(
      Object.entries(this.counters).filter(([name, count]) => name.startsWith("drop") && count > 0),
    );
  }

  get messages() {
    return unkiss(this.fromBoard);
  }

  /** What came as KISS data, in hex. */
  get frames() {
    return hexOf(this.messages.filter(([type]) => type === 0).map((message) => message.subarray(1)));
  }

  get audio() {
    return concatenate(this.played);
  }

  write(...parts) {
    this.unsent = Buffer.concat([this.unsent, ...parts.map((part) => Buffer.from(part))]);
    return this.exchange();
  }

  exchange() {
    this.unsent = this.unsent.subarray(this.port.write(this.unsent));
    const bytes = this.port.read();
    if (bytes.length > 0) this.fromBoard = Buffer.concat([this.fromBoard, bytes]);
    this.heard.push(...this.reports.process(this.board.console.read()));
    return this;
  }

  step(block = new Int16Array(BLOCK_SAMPLES)) {
    this.played.push(this.board.step(block).slice());
    this.keyed.push(this.board.ptt);
    return this.exchange();
  }

  play(audio, tailSeconds = 1) {
    const samples = toInt16(concatenate([audio, silence(tailSeconds + 0.01)]));
    for (let at = 0; at + BLOCK_SAMPLES <= samples.length; at += BLOCK_SAMPLES)
      this.step(samples.subarray(at, at + BLOCK_SAMPLES));
    return this;
  }

  wait(seconds) {
    for (let i = 0; i < Math.round(100 * seconds); i++) this.step();
    return this;
  }

  /** Runs until the board has been unkeyed for `quietSeconds` with nothing left to give it. */
  finish(quietSeconds = 0.1) {
    for (let quiet = 0; quiet < 100 * quietSeconds; quiet = this.board.ptt || this.unsent.length > 0 ? 0 : quiet + 1)
      this.step();
    return this;
  }

  /** The lengths of the transmissions so far, in blocks. */
  get transmissions() {
    return this.keyed
      .map(Number)
      .join("")
      .split("0")
      .filter(Boolean)
      .map((run) => run.length);
  }
}

/** The audio of one transmission of these frames, from the firmware's own sender. */
export function transmit(frames, settings = {}) {
  return new Bench({ duplex: true, txlimit: 600, ...settings }).write(...frames.map((frame) => kiss(0, frame))).finish()
    .audio;
}

/** The frames that the virtual board finds in audio, in hex. */
export const receive = (audio, settings = {}) => new Bench(settings).play(audio).frames;
