import { heapEnd, moveHeapTo } from "../../hal/heap";
import { BitSink, Demodulator, Mode, Modulator } from "./modem";
import { MODES } from "./modes";

/** Room for the one modem that is in use. It is as large as the largest, which it finds by making each once. */
export class ModemArena {
  readonly bytes: i32;
  /** Until the next `select`. */
  isLent: bool = false;
  mode: Mode = MODES[0];
  private centreHz: i32 = 0;
  demodulator!: Demodulator;
  modulator!: Modulator;
  private readonly start: usize;

  /** `lentBytes` is the size of what it may be lent for. */
  constructor(
    private sinks: StaticArray<BitSink>,
    lentBytes: i32 = 0,
  ) {
    const start = heapEnd();
    let bytes = lentBytes;
    for (let i = 0; i < MODES.length; i++) bytes = max(bytes, this.buildAt(start, MODES[i]));
    this.start = heap.alloc(bytes);
    this.bytes = bytes;
    this.buildAt(this.start, MODES[0]);
  }

  /** Returns whether that made a new modem, after which nothing of the old one may be used. A centre of 0 is the usual one. */
  select(mode: Mode, sinks: StaticArray<BitSink>, centreHz: i32 = 0): bool {
    if (mode === this.mode && sinks === this.sinks && centreHz === this.centreHz && !this.isLent) return false;
    this.isLent = false;
    this.centreHz = centreHz;
    this.sinks = sinks;
    this.buildAt(this.start, mode);
    return true;
  }

  /** What is made next lies in the arena. Returns the address to move the heap back to after that. */
  lend(): usize {
    const end = heapEnd();
    this.isLent = true;
    moveHeapTo(this.start);
    return end;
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
