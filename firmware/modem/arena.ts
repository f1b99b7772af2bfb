import { heapEnd, moveHeapTo } from "../../hal/heap";
import { BitSink, Demodulator, Mode, Modulator } from "./modem";
import { MODES } from "./modes";

/** Room for the one modem that is in use. It is as large as the largest, which it finds by making each once. */
export class ModemArena {
  readonly bytes: i32;
  mode: Mode = MODES[0];
  private centreHz: i32 = 0;
  demodulator!: Demodulator;
  modulator!: Modulator;
  private readonly start: usize;

  constructor(private sinks: StaticArray<BitSink>) {
    const start = heapEnd();
    let bytes = 0;
    for (let i = 0; i < MODES.length; i++) bytes = max(bytes, this.buildAt(start, MODES[i]));
    this.start = heap.alloc(bytes);
    this.bytes = bytes;
    this.buildAt(this.start, MODES[0]);
  }

  /** Returns whether that made a new modem, after which nothing of the old one may be used. A centre of 0 is the usual one. */
  select(mode: Mode, sinks: StaticArray<BitSink>, centreHz: i32 = 0): bool {
    if (mode === this.mode && sinks === this.sinks && centreHz === this.centreHz) return false;
    this.centreHz = centreHz;
    this.sinks = sinks;
    this.buildAt(this.start, mode);
    return true;
  }

  /** Returns the bytes that it took. */
  private buildAt(start: usize, mode: Mode): i32 {
    const end = heapEnd();
    moveHeapTo(start);
    this.mode = mode;
    const centreHz = this.centreHz === 0 ? mode.centreHz : this.centreHz;
    this.demodulator = mode.design.newDemodulator(mode, centreHz, this.sinks);
    this.modulator = mode.design.newModulator(mode, centreHz);
    const bytes = i32(heapEnd() - start);
    moveHeapTo(end);
    return bytes;
  }
}
