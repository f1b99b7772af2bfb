import { AudioBoard, BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { hasPassed } from "../../hal/time";
import { squareRoot } from "../dsp/arithmetic";
import { ModemArena } from "../modem/arena";
import { Check, Report, Verdict } from "./check";
import { Loopback } from "./loopback";

/** A second, so that the millisecond by which a block may be noticed late hardly counts. */
const BLOCKS = 100;
const MAX_RATE_ERROR_HZ = 240;
const SUPPLY_MV = 3300;
const MAX_BIAS_ERROR_MV = 300;
/** In tenths of a percent of full scale. */
const MOST_NOISE = 10;
/** Samples are taken to the ADC's 12 bits. */
const ADC_SHIFT = 4;
const ADC_HALF = 2048;

enum Stage {
  Waiting,
  Listening,
  Listened,
  Warning,
  Looping,
}

/** The ADC with nothing played, and then the loopback if it is wanted. While it runs, the image gives it every block. */
export class AudioCheck implements Check {
  isRunning: bool = false;
  private readonly loopback: Loopback;
  private stage: Stage = Stage.Waiting;
  private wantsLoopback: bool = false;
  private loopbackAtUs: u32 = 0;
  private blocks: i32 = 0;
  private startUs: u32 = 0;
  private endUs: u32 = 0;
  private lostBefore: u32 = 0;
  private sum: i32 = 0;
  private squares: i64 = 0;

  constructor(
    private readonly board: AudioBoard,
    private readonly modem: ModemArena,
  ) {
    this.loopback = new Loopback(modem);
  }

  hasLoopback(): bool {
    return true;
  }

  begin(wantsLoopback: bool, loopbackAtUs: u32): void {
    this.wantsLoopback = wantsLoopback;
    this.loopbackAtUs = loopbackAtUs;
    this.stage = Stage.Waiting;
    this.isRunning = true;
  }

  /** Takes a block, and puts the one to play in its place. */
  execute(block: StaticArray<i16>): void {
    if (this.stage === Stage.Listening) this.listen(block);
    if (this.stage !== Stage.Looping || !this.loopback.execute(block))
      for (let i = 0; i < BLOCK_SAMPLES; i++) block[i] = 0;
  }

  poll(report: Report): bool {
    if (this.stage === Stage.Waiting) {
      // Blocks that queued up while flash was written come all at once.
      this.blocks = -BLOCKS / 5;
      this.stage = Stage.Listening;
    } else if (this.stage === Stage.Listened) {
      this.reportAdc(report);
      report.begin("modem", Verdict.Ok).number(this.modem.bytes).line(" bytes for the largest");
      this.stage = Stage.Warning;
      return !this.wantsLoopback;
    } else if (this.stage === Stage.Warning && hasPassed(this.loopbackAtUs, this.board.clock.nowUs())) {
      this.loopback.begin();
      this.stage = Stage.Looping;
    }
    return this.stage === Stage.Looping && this.loopback.poll(report);
  }

  end(): void {
    this.isRunning = false;
  }

  private listen(block: StaticArray<i16>): void {
    this.endUs = this.board.clock.nowUs();
    if (++this.blocks <= 0) {
      this.startUs = this.endUs;
      this.lostBefore = this.board.audio.lostSamples();
      this.squares = this.sum = 0;
      return;
    }
    let squares = 0;
    for (let i = 0; i < BLOCK_SAMPLES; i++) {
      const sample = i32(block[i]) >> ADC_SHIFT;
      this.sum += sample;
      squares += sample * sample;
    }
    this.squares += squares;
    if (this.blocks === BLOCKS) this.stage = Stage.Listened;
  }

  private reportAdc(report: Report): void {
    const count = BLOCKS * BLOCK_SAMPLES;
    const biasMv = ((this.sum / count + ADC_HALF) * SUPPLY_MV) / (2 * ADC_HALF);
    const error = biasMv - SUPPLY_MV / 2;
    let out = report
      .judge("bias", abs(error) <= MAX_BIAS_ERROR_MV)
      .decimal(biasMv / 10, 2)
      .text(" V at audio in");
    if (abs(error) <= MAX_BIAS_ERROR_MV) out.line();
    else
      out
        .text(", not 1.65; its resistor to ")
        .text(error < 0 ? "3.3 V" : "ground")
        .line(" is missing, or its capacitor is bypassed");

    // In sixteenths of a step.
    const noise = squareRoot(i32(((this.squares - (i64(this.sum) * this.sum) / count) * 256) / count));
    const isQuiet = (noise * 1000) / (16 * ADC_HALF) <= MOST_NOISE;
    out = report
      .begin("noise", isQuiet ? Verdict.Ok : Verdict.Note)
      .decimal((noise * 10) >> 4, 1)
      .text(" ADC steps RMS");
    out.line(isQuiet ? "" : "; if no radio is playing, check the ground wire and both bias resistors");

    const rateHz = i32((i64(count) * 1000000) / max(1, i32(this.endUs - this.startUs)));
    const lost = this.board.audio.lostSamples() - this.lostBefore;
    const isSteady = abs(rateHz - SAMPLE_RATE_HZ) <= MAX_RATE_ERROR_HZ && lost === 0;
    out = report.judge("samples", isSteady).number(rateHz).text(" a second, ").number(lost).text(" lost");
    out.line(isSteady ? "" : "; the ADC's clock is wrong: please report it");
  }
}
