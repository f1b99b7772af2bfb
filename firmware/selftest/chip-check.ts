import { Board } from "../../hal/board";
import { freeHeapBytes } from "../../hal/heap";
import { Storage, Vitals } from "../../hal/vitals";
import { Report, Verdict } from "./check";

const CLOCK_NAMES: StaticArray<string> = ["system ", ", USB ", ", ADC "];
/** A computer's frames may be 500 ppm off, and a crystal far less. USB fails at 2500. */
const MAX_PPM = 1000;
const FRAMES = 500;
const FRAME_US = 1000;
const FRAME_NUMBERS = 2048;
/** In one turn: a fifth of a millisecond. */
const SUMMED_BYTES = 256;
const LEAST_STACK_BYTES = 1024;

/** By Storage. */
const STORAGE_TEXTS: StaticArray<string> = [
  "takes a write; nothing is saved yet",
  "takes a write; settings are saved",
  "takes a write, but a copy of the settings is damaged: check them, and save",
  "has no room for them beside the image; use a board with more",
  "does not take a write: it is locked or worn, or its WP pin is low",
];

const measuredKhz = new StaticArray<i32>(CLOCK_NAMES.length);

enum Stage {
  Clocks,
  Crystal,
  Image,
  Settings,
}

/** The parts that every board has. */
export class ChipCheck {
  private stage: Stage = Stage.Clocks;
  private firstFrame: i32 = 0;
  private firstFrameUs: u32 = 0;
  private startUs: u32 = 0;
  private summedBytes: i32 = 0;
  private sum: u32 = 0;

  constructor(private readonly board: Board) {}

  begin(): void {
    this.stage = Stage.Clocks;
    this.summedBytes = this.sum = 0;
  }

  /** Returns whether it is over. */
  poll(report: Report): bool {
    const vitals = this.board.vitals;
    if (!vitals) report.begin("chip", Verdict.Note).line("this board has none that can be checked");
    else if (this.stage === Stage.Settings) {
      this.checkSettings(vitals, report);
      this.checkMemory(vitals, report);
    } else {
      if (this.stage === Stage.Clocks) this.checkClocks(vitals, report);
      else if (this.stage === Stage.Crystal) this.checkCrystal(vitals, report);
      else this.checkImage(vitals, report);
      return false;
    }
    return true;
  }

  private checkClocks(vitals: Vitals, report: Report): void {
    let isRight = true;
    for (let clock = 0; clock < CLOCK_NAMES.length; clock++) {
      measuredKhz[clock] = vitals.measureKhz(clock);
      if (1000 * abs(measuredKhz[clock] - vitals.nominalKhz(clock)) > vitals.nominalKhz(clock)) isRight = false;
    }
    const out = report.judge("clocks", isRight);
    for (let clock = 0; clock < CLOCK_NAMES.length; clock++)
      out.text(CLOCK_NAMES[clock]).decimal(measuredKhz[clock], 3);
    out.line(isRight ? " MHz" : " MHz; a PLL is not locked: check the 3.3 V supply");
    this.firstFrame = vitals.usbFrame();
    this.firstFrameUs = vitals.usbFrameUs();
    this.startUs = this.board.clock.nowUs();
    this.stage = Stage.Crystal;
  }

  private checkCrystal(vitals: Vitals, report: Report): void {
    const frames = (vitals.usbFrame() - this.firstFrame) & (FRAME_NUMBERS - 1);
    if (this.board.clock.nowUs() - this.startUs < u32(FRAMES * FRAME_US)) return;
    this.stage = Stage.Image;
    // Stalled by a reader that has stopped, the count may have wrapped.
    if (frames < FRAMES / 2 || vitals.usbFrameUs() - this.firstFrameUs > u32(3 * FRAMES * FRAME_US)) {
      report.begin("crystal", Verdict.Note).line("not checked: the computer's USB frames could not be timed");
      return;
    }
    const ppm = (1000 * (i32(vitals.usbFrameUs() - this.firstFrameUs) - frames * FRAME_US)) / frames;
    const out = report
      .judge("crystal", abs(ppm) <= MAX_PPM)
      .decimal(ppm, 0)
      .text(" ppm from the computer's USB frames");
    out.line(abs(ppm) <= MAX_PPM ? "" : "; it must be a 12 MHz crystal, with the right capacitors");
  }

  private checkImage(vitals: Vitals, report: Report): void {
    const end = min(this.summedBytes + SUMMED_BYTES, vitals.imageBytes());
    this.sum = vitals.sumImage(this.sum, this.summedBytes, end);
    this.summedBytes = end;
    if (end < vitals.imageBytes()) return;
    const isRight = this.sum === this.board.system.buildId();
    const out = report.judge("image", isRight).number(end).text(" bytes, checksum ").hex(this.sum, 8);
    out.line(isRight ? "" : "; the flash has changed or reads badly: flash it again, and check its solder");
    this.stage = Stage.Settings;
  }

  private checkSettings(vitals: Vitals, report: Report): void {
    const storage = vitals.tryStorage();
    const verdict = storage > Storage.Damaged ? Verdict.Fail : storage === Storage.Damaged ? Verdict.Note : Verdict.Ok;
    report
      .begin("settings", verdict)
      .number(vitals.flashBytes() >> 10)
      .text(" KiB of flash ")
      .line(STORAGE_TEXTS[storage]);
  }

  private checkMemory(vitals: Vitals, report: Report): void {
    const used = vitals.usedStackBytes();
    const isRight = vitals.stackBytes() - used >= LEAST_STACK_BYTES;
    const out = report.judge("stack", isRight).number(used).text(" of ").number(vitals.stackBytes());
    out.line(isRight ? " bytes used" : " bytes used; that is a fault of the firmware: please report it");
    report.begin("memory", Verdict.Ok).number(freeHeapBytes()).line(" bytes free");
  }
}
