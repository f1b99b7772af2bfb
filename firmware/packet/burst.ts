import { Counters } from "../console/counters";
import { encodeLine } from "../modem/line-code";
import { BitSource, Mode, NO_MORE_BITS } from "../modem/modem";
import { Counter } from "./counters";
import { Framing, MAX_FRAME_BYTES } from "./frame";
import { Fx25Encoder } from "./fx25-encoder";
import { FLAG, HdlcEncoder } from "./hdlc";
import { Il2pEncoder } from "./il2p-encoder";
import { SendQueue } from "./send-queue";
import { Settings } from "./settings";

/** Enough for a descrambler to fill and a flag to follow, however short TXDELAY is. */
const MIN_LEAD_BYTES = 4;
/** The receiver's filters need bits after the closing flag, however short TXTAIL is. */
const MIN_TAIL_BYTES = 2;
/** The most that FX.25 or IL2P makes of a short frame, and adds to a long one. */
const LONGEST_FX25_BYTES = 263;
const MAX_IL2P_OVERHEAD_BYTES = 102;
/** Of the time limit, this much is kept for the audio to leave. */
const RESERVE_MS = 100;

enum Stage {
  Lead,
  Frame,
  Tail,
}

/** The line bits of one transmission: lead, as many queued frames as the time limit allows, and tail. */
export class Burst implements BitSource {
  /** Whether the time limit ended it while frames were waiting. */
  wasCutShort: bool = false;
  private readonly frame: StaticArray<u8> = new StaticArray<u8>(MAX_FRAME_BYTES);
  private readonly hdlc!: HdlcEncoder;
  private readonly fx25!: Fx25Encoder;
  private readonly il2p!: Il2pEncoder;
  private source: BitSource | null = null;
  private stage: Stage = Stage.Tail;
  private framing: Framing = Framing.Plain;
  private scrambled: bool = false;
  private il2pPreamble: i32 = 0;
  private lineBits: i32 = 0;
  private fillBits: i32 = 0;
  private tailBits: i32 = 0;
  /** What the time limit leaves for frames. */
  private budgetBits: i32 = 0;

  constructor(
    private readonly queue: SendQueue,
    private readonly settings: Settings,
    private readonly counters: Counters,
  ) {
    this.hdlc = new HdlcEncoder(this.frame);
    this.fx25 = new Fx25Encoder(this.hdlc);
    this.il2p = new Il2pEncoder(this.frame);
  }

  /** Drops the frames that could never fit the time limit. Returns false if that leaves none. */
  start(mode: Mode): bool {
    const settings = this.settings;
    const rate = mode.bitsPerSecond / 100;
    this.scrambled = mode.design.isScrambled();
    this.il2pPreamble = mode.design.il2pPreamble();
    this.framing = settings.fec.framing;
    this.stage = Stage.Lead;
    this.fillBits = 8 * max(MIN_LEAD_BYTES, (settings.txDelayMs.value * rate + 79) / 80);
    this.tailBits = 8 * max(MIN_TAIL_BYTES, (settings.txTailMs.value * rate + 79) / 80);
    this.budgetBits = ((settings.txLimitSeconds.value * 1000 - RESERVE_MS) * rate) / 10 - this.fillBits - this.tailBits;
    while (!this.queue.isEmpty && !this.nextFits()) {
      this.queue.discard();
      this.counters.add(Counter.TooLongToSend);
    }
    return !this.queue.isEmpty;
  }

  nextBit(): i32 {
    while (this.fillBits === 0) {
      const source = this.source;
      const bit = source ? source.nextBit() : NO_MORE_BITS;
      if (bit !== NO_MORE_BITS) {
        this.budgetBits--;
        return this.send(bit, source === this.il2p);
      }
      if (this.stage === Stage.Tail) return NO_MORE_BITS;
      this.advance();
    }
    const il2p = this.framing === Framing.Il2p && (this.stage !== Stage.Frame || this.source === this.il2p);
    return this.send(((il2p ? this.il2pPreamble : FLAG) >> (--this.fillBits & 7)) & 1, il2p);
  }

  /** Forgets the frame on the air. */
  abandon(): void {
    this.source = null;
    this.wasCutShort = false;
  }

  private send(bit: i32, direct: bool): i32 {
    const lineBit = direct ? bit : encodeLine(this.lineBits, bit, this.scrambled);
    this.lineBits = (this.lineBits << 1) | lineBit;
    return lineBit;
  }

  private nextFits(): bool {
    const length = this.queue.nextLength;
    const stuffedBits = ((length + 2) * 48) / 5 + 8 * (MIN_LEAD_BYTES + 2);
    if (this.framing === Framing.Plain) return stuffedBits <= this.budgetBits;
    const codedBytes = this.framing === Framing.Il2p ? length + MAX_IL2P_OVERHEAD_BYTES : LONGEST_FX25_BYTES + 1;
    return max(stuffedBits, 8 * codedBytes) <= this.budgetBits;
  }

  private advance(): void {
    if (this.source) this.queue.markModulated();
    this.source = null;
    if (this.queue.isEmpty || !this.nextFits()) {
      this.wasCutShort = !this.queue.isEmpty;
      this.stage = Stage.Tail;
      this.fillBits = this.tailBits;
      return;
    }
    this.source = this.encode(this.queue.take(this.frame));
    // A frame too long for IL2P goes as plain HDLC, which needs flags of its own.
    if (this.framing === Framing.Il2p) this.fillBits = this.source === this.il2p ? 0 : 8 * MIN_LEAD_BYTES;
    else this.fillBits = this.stage === Stage.Lead ? 0 : 8;
    this.budgetBits -= this.fillBits;
    this.stage = Stage.Frame;
  }

  /** A frame too long for the chosen FEC goes without. */
  private encode(length: i32): BitSource {
    const settings = this.settings;
    this.hdlc.start(length);
    if (this.framing === Framing.Plain) return this.hdlc;
    if (this.framing !== Framing.Il2p) {
      if (this.fx25.start(length, this.framing)) return this.fx25;
    } else if (this.il2p.start(length, settings.il2pParity.value, settings.il2pCrc.isOn)) {
      return this.il2p;
    }
    this.counters.add(Counter.SentWithoutFec);
    return this.hdlc;
  }
}
