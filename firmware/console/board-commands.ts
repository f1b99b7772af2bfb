// What the consoles of all images have in common.

import { AudioPort, BLOCK_SAMPLES } from "../../hal/audio";
import { Board } from "../../hal/board";
import { VERSION } from "../version";
import { CommandLine } from "./command-line";
import { Writer } from "./writer";

export function label(out: Writer, name: string): Writer {
  return out.column(name, 12);
}

/** `help` holds each command and then what it does. */
export function writeHelp(out: Writer, help: StaticArray<string>, commandColumns: i32): void {
  for (let i = 0; i < help.length; i += 2) out.column(help[i], commandColumns).line(help[i + 1]);
}

/** The first lines of `status`, by which a host tells what it is talking to. */
export function writeIdentity(out: Writer, board: Board, image: string, uptimeSeconds: u32): void {
  const system = board.system;
  label(out, "firmware").text("Ferrite ").text(image).text(" ").line(VERSION);
  if (system.buildId() !== 0) label(out, "build").hex(system.buildId(), 8).line();
  label(out, "board").line(board.name);
  label(out, "started").text(system.startReason());
  if (system.trapAddress() !== 0) out.text(" at 0x").hex(system.trapAddress(), 8);
  label(out.line(), "uptime").number(uptimeSeconds).line(" s");
  // Windows does not tell programs the serial number of a device with two ports.
  const serial = system.serialNumber();
  if (serial !== 0)
    label(out, "serial")
      .text("FT")
      .hex(u32(serial >>> 32), 8)
      .hex(u32(serial), 8)
      .line();
}

export function reportSave(out: Writer, saved: bool): void {
  out.line(saved ? "saved" : "error: the flash did not take the settings");
}

export function reboot(board: Board, line: CommandLine, out: Writer): void {
  const intoBootLoader = line.nextWord();
  if (intoBootLoader && !line.wordIs("bootloader")) out.line("error: use reboot, or reboot bootloader");
  else out.line(board.system.restart(intoBootLoader) ? "restarting" : "error: this board cannot do that");
}

/** The last block heard: 1 if there is a carrier; a power of two; and in hex a signed byte for each sample, to be multiplied by it. */
export function writeScope(out: Writer, audio: AudioPort, hasCarrier: bool): void {
  let peak = 0;
  for (let i = 0; i < BLOCK_SAMPLES; i++) peak |= audio.heardSample(i) ^ (audio.heardSample(i) >> 31);
  const shift = max(0, 25 - clz(peak));
  out
    .number(u32(hasCarrier))
    .letter(0x20)
    .number(1 << shift)
    .letter(0x20);
  for (let i = 0; i < BLOCK_SAMPLES; i++) out.hex(audio.heardSample(i) >> shift, 2);
  out.line();
}

/** A line of `slots`, whose owner the caller adds. */
export function writeSlot(out: Writer, row: i32, start: i32, length: i32): Writer {
  return out.text("row ").number(row).text(", ").number(start).text("+").number(length).text(": ");
}
