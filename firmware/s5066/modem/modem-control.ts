// Annex E. It names no line end, so commands end in CR LF and replies in either.

import { BytePort } from "../../../hal/byte-port";
import { label } from "../../console/board-commands";
import { CommandLine } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { Context } from "../context";
import { WAVEFORM_NAMES } from "../settings";
import { UNKNOWN_DB } from "../units";
import { RATE_NAMES } from "../wire/eow";

const INTERLEAVE_WORDS: StaticArray<string> = ["ZERO", "SHORT", "LONG"];
const LONGEST_COMMAND_BYTES = 32;
const MAX_REPLY_LETTERS = 72;
/** For commands to cross the line and take effect. */
const SETTLING_MS = 200;
/** How often the SNR is asked for: to be shown, and while rates are chosen by it. A reading is stale after a few of those. */
const SNR_INTERVAL_MS = 30000;
const WATCHING_INTERVAL_MS = 1000;
const FRESH_INTERVALS = 3;
const SNR_REPLY = "SNR=";
const MOST_DB = 99;
const MINUS = 0x2d;
const PLUS = 0x2b;
const SPACE = 0x20;
const ZERO = 0x30;
const UNKNOWN = -1;
const EQUALS = 0x3d;

export class ModemControl {
  private readonly out: Writer;
  /** What the modem was last told. */
  private address: i32 = UNKNOWN;
  private waveform: i32 = UNKNOWN;
  private rate: i32 = UNKNOWN;
  private interleave: i32 = UNKNOWN;
  private toldAtMs: i32 = 0;
  private snrAskedAtMs: i32 = -SNR_INTERVAL_MS;
  private decibels: i32 = UNKNOWN_DB;
  private decibelsAtMs: i32 = 0;
  private incoming: CommandLine = new CommandLine();
  /** The last line with an equals sign, and the last without. */
  private reading: CommandLine = new CommandLine();
  private remark: CommandLine = new CommandLine();

  constructor(
    private readonly context: Context,
    private readonly port: BytePort,
  ) {
    this.out = new Writer(port.toSend);
  }

  get isSettled(): bool {
    const context = this.context;
    return (
      this.rate === context.rate &&
      this.interleave === context.interleave &&
      u32(context.since(this.toldAtMs)) >= u32(SETTLING_MS)
    );
  }

  get isWatching(): bool {
    return this.context.isAutobaud || this.context.settings.adapts.isOn;
  }

  get signalToNoiseDb(): i32 {
    return u32(this.context.since(this.decibelsAtMs)) < u32(FRESH_INTERVALS * this.snrIntervalMs)
      ? this.decibels
      : UNKNOWN_DB;
  }

  private get snrIntervalMs(): i32 {
    return this.isWatching ? WATCHING_INTERVAL_MS : SNR_INTERVAL_MS;
  }

  private get hasRoom(): bool {
    return this.port.toSend.free >= LONGEST_COMMAND_BYTES;
  }

  /** One command at a time. Call only between transmissions. */
  followSettings(): void {
    const context = this.context;
    const settings = context.settings;
    if (!this.hasRoom) return;
    if (this.address !== settings.modemAddress.value) {
      this.address = settings.modemAddress.value;
      this.waveform = UNKNOWN;
      this.command("MODEM IDENTIFY?").line();
    } else if (this.waveform !== settings.waveform.value) {
      this.waveform = settings.waveform.value;
      this.rate = this.interleave = UNKNOWN;
      if (this.waveform !== 0) this.command("MODEM WAVEFORM ").line(WAVEFORM_NAMES[this.waveform]);
    } else if (this.rate !== context.rate) {
      this.rate = context.rate;
      this.command("MODEM RATE ").line(RATE_NAMES[this.rate]);
    } else if (this.interleave !== context.interleave) {
      this.interleave = context.interleave;
      this.command("MODEM INTERLEAVE ").line(INTERLEAVE_WORDS[this.interleave]);
    } else {
      return;
    }
    this.toldAtMs = context.nowMs;
  }

  /** Call while there is a signal. */
  askSignalToNoise(): void {
    // A command that sets the rate must never find the line full of these.
    if (this.port.toSend.length > 0 || u32(this.context.since(this.snrAskedAtMs)) < u32(this.snrIntervalMs)) return;
    this.snrAskedAtMs = this.context.nowMs;
    this.command("MODEM SNR?").line();
  }

  poll(): void {
    while (this.port.received.length > 0) {
      const letter = this.port.received.pop();
      const line = this.incoming;
      if (letter === 0x0d || letter === 0x0a) this.keep(line);
      else if (line.length < MAX_REPLY_LETTERS)
        line.letters[line.length++] = u8(letter >= 0x20 && letter < 0x7f ? letter : 0x3f);
    }
  }

  writeStatus(out: Writer): void {
    writeReply(out, "modem said", this.remark);
    writeReply(out, "modem read", this.reading);
  }

  handleCommand(line: CommandLine, out: Writer): void {
    line.nextWord();
    const initializes = line.wordIs("initialize");
    if (!initializes && !line.wordIs("identify") && !line.wordIs("snr")) {
      out.line("error: use modem initialize, modem identify or modem snr");
    } else if (!this.hasRoom) {
      out.line("error: the modem's control line is busy");
    } else {
      this.command(initializes ? "INITIALIZE" : line.wordIs("snr") ? "MODEM SNR?" : "MODEM IDENTIFY?").line();
      if (initializes) this.waveform = UNKNOWN;
      out.line("sent; status shows any answer");
    }
  }

  private keep(line: CommandLine): void {
    if (line.length === 0) return;
    let isReading = false;
    for (let i = 0; i < line.length; i++) isReading = isReading || i32(line.letters[i]) === EQUALS;
    const decibels = decibelsIn(line);
    if (decibels !== UNKNOWN_DB) {
      this.decibels = decibels;
      this.decibelsAtMs = this.context.nowMs;
    }
    this.incoming = isReading ? this.reading : this.remark;
    if (isReading) this.reading = line;
    else this.remark = line;
    this.incoming.clear();
  }

  private command(text: string): Writer {
    return this.out.number(this.address).text(" ").text(text);
  }
}

function writeReply(out: Writer, name: string, line: CommandLine): void {
  if (line.length === 0) return;
  label(out, name);
  for (let i = 0; i < line.length; i++) out.letter(line.letters[i]);
  out.line();
}

/** The whole part of the number after "SNR=", or UNKNOWN_DB. */
function decibelsIn(line: CommandLine): i32 {
  let at = 0;
  for (let matched = 0; matched < SNR_REPLY.length; at++) {
    if (at === line.length) return UNKNOWN_DB;
    const letter = i32(line.letters[at]);
    if (letter !== SPACE) matched = letter === SNR_REPLY.charCodeAt(matched) ? matched + 1 : 0;
  }
  let sign = 1;
  let value = -1;
  for (; at < line.length && value <= MOST_DB; at++) {
    const letter = i32(line.letters[at]);
    if (u32(letter - ZERO) < 10) value = 10 * max(value, 0) + letter - ZERO;
    else if (value >= 0 || (letter !== SPACE && letter !== PLUS && letter !== MINUS)) break;
    else if (letter === MINUS) sign = -1;
  }
  return value < 0 || value > MOST_DB ? UNKNOWN_DB : sign * value;
}
