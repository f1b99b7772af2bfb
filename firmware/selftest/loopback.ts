import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { squareRoot } from "../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine, turns } from "../dsp/sine";
import { ModemArena } from "../modem/arena";
import { BitSink, MAX_DETECTORS } from "../modem/modem";
import { MODES } from "../modem/modes";
import { Report, Verdict } from "./check";
import { TEST_FRAMES, TestListener, TestSender } from "./test-frames";

/** Each has whole cycles in a block. The first gives the level, and the others are compared with it. */
const TONES_HZ: StaticArray<i32> = [1200, 100, 300, 2200, 4800];
const BASS = 1;
const SPACE = 3;
/** Half of full scale. */
const AMPLITUDE = 16384;
const LEAST_AMPLITUDE = 328;
const MOST_AMPLITUDE = 30000;
const SETTLING_BLOCKS = 10;
/** The slowest demodulator gives a bit 0.3 s after it was sent. */
const DRAINING_BLOCKS = 45;
const MEASURED_BLOCKS = 8;
const MAX_TWIST_DB = 6;
/** Baseband modes need the bass that AFSK's small capacitors cut. */
const LEAST_BASS_DB = -3;
const FLOOR_DB = -40;

/** `level` against `reference`, rounded. */
function decibels(level: i32, reference: i32): i32 {
  let db = 12;
  // 11.5 dB up, and then down by 1 dB at a time.
  for (let edge = (reference * 3849) >> 4; db > FLOOR_DB && level << 6 < edge; edge -= (edge * 111) >> 10) db--;
  return db;
}

/** Plays tones, and then frames in every mode, and listens to what a jumper brings back. */
export class Loopback {
  private readonly levels: StaticArray<i32> = new StaticArray<i32>(TONES_HZ.length);
  private readonly sender: TestSender = new TestSender();
  private readonly listeners: StaticArray<BitSink> = new StaticArray<BitSink>(MAX_DETECTORS);
  /** The tones, and then the modes. */
  private step: i32 = 0;
  private isStepOver: bool = false;
  private blocks: i32 = 0;
  private quietBlocks: i32 = 0;

  constructor(private readonly modem: ModemArena) {
    for (let i = 0; i < MAX_DETECTORS; i++) this.listeners[i] = new TestListener();
  }

  begin(): void {
    this.enter(0);
  }

  /** Takes a block, and puts the one to play in its place. Returns false, leaving it alone, if there is none. */
  execute(block: StaticArray<i16>): bool {
    if (this.isStepOver) return false;
    return this.step < TONES_HZ.length ? this.playTone(block) : this.playFrames(block);
  }

  /** Returns whether it is over. */
  poll(report: Report): bool {
    if (!this.isStepOver) return false;
    const step = this.step;
    if (step === 0 && !this.reportLevel(report)) return true;
    if (step === TONES_HZ.length - 1) this.reportResponse(report);
    if (step >= TONES_HZ.length) this.reportFrames(report);
    if (step === TONES_HZ.length + MODES.length - 1) return true;
    this.enter(step + 1);
    return false;
  }

  private enter(step: i32): void {
    this.step = step;
    this.isStepOver = false;
    this.blocks = this.quietBlocks = 0;
    if (step < TONES_HZ.length) {
      this.levels[step] = 0;
      return;
    }
    for (let i = 0; i < MAX_DETECTORS; i++) (this.listeners[i] as TestListener).heard = 0;
    this.modem.select(MODES[step - TONES_HZ.length], this.listeners);
    this.modem.modulator.start(AMPLITUDE);
    this.sender.start();
  }

  private playTone(block: StaticArray<i16>): bool {
    const advance = turns(TONES_HZ[this.step], SAMPLE_RATE_HZ);
    let inPhase = 0;
    let quadrature = 0;
    for (let i = 0, phase = 0; i < BLOCK_SAMPLES; i++, phase += advance) {
      inPhase += (i32(block[i]) * cosine(phase)) >> SINE_SHIFT;
      quadrature += (i32(block[i]) * sine(phase)) >> SINE_SHIFT;
      block[i] = i16((sine(phase) * AMPLITUDE) >> SINE_SHIFT);
    }
    inPhase /= BLOCK_SAMPLES;
    quadrature /= BLOCK_SAMPLES;
    if (++this.blocks > SETTLING_BLOCKS)
      this.levels[this.step] += (2 * squareRoot(inPhase * inPhase + quadrature * quadrature)) / MEASURED_BLOCKS;
    this.isStepOver = this.blocks === SETTLING_BLOCKS + MEASURED_BLOCKS;
    return true;
  }

  /** The demodulator has some silence before the frames, and after. */
  private playFrames(block: StaticArray<i16>): bool {
    this.modem.demodulator.execute(block, BLOCK_SAMPLES * this.blocks);
    if (++this.blocks <= SETTLING_BLOCKS) return false;
    if (this.quietBlocks > 0) {
      this.isStepOver = ++this.quietBlocks > DRAINING_BLOCKS;
      return false;
    }
    if (!this.modem.modulator.execute(this.sender, block)) this.quietBlocks = 1;
    return true;
  }

  private reportLevel(report: Report): bool {
    const level = this.levels[0];
    const isRight = level >= LEAST_AMPLITUDE && level <= MOST_AMPLITUDE;
    const out = report
      .judge("level", isRight)
      .number((100 * level + 16384) >> 15)
      .text("% came back of 50%");
    if (level < LEAST_AMPLITUDE) out.line("; fit the jumper from audio out to audio in, and turn the level trimmer up");
    else out.line(isRight ? "" : "; that clips: turn the level trimmer down");
    return isRight;
  }

  private dbAt(tone: i32): i32 {
    return decibels(this.levels[tone], this.levels[0]);
  }

  private reportResponse(report: Report): void {
    const isRight = abs(this.dbAt(SPACE)) <= MAX_TWIST_DB;
    const out = report.judge("response", isRight);
    for (let tone = 1; tone < TONES_HZ.length; tone++)
      out
        .text(tone > 1 ? ", " : "")
        .number(TONES_HZ[tone])
        .text(" Hz ")
        .decimal(this.dbAt(tone), 0);
    out.line(
      isRight
        ? " dB from 1200 Hz"
        : " dB from 1200 Hz; check the values of the output's filter and of the capacitors in series",
    );
  }

  private reportFrames(report: Report): void {
    const mode = this.modem.mode;
    let heard = 0;
    for (let i = 0; i < MAX_DETECTORS; i++) heard |= (this.listeners[i] as TestListener).heard;
    const isRight = popcnt(heard) === TEST_FRAMES;
    const lacksBass = mode.design.isScrambled() && this.dbAt(BASS) < LEAST_BASS_DB;
    const out = report.begin(mode.name, isRight ? Verdict.Ok : lacksBass ? Verdict.Note : Verdict.Fail);
    out.number(popcnt(heard)).text(" of ").number(TEST_FRAMES).text(" frames heard");
    if (isRight) out.line();
    else
      out.line(
        lacksBass
          ? "; this mode needs bass, and so 4.7 uF capacitors in series"
          : "; look for hum, a loose joint or a reversed diode",
      );
  }
}
