import { BLOCK_SAMPLES, type SteppedBoard } from "../../device/board.js";
import { configure } from "../../device/console.js";
import { readCounters } from "../../device/status.js";
import { encodeKiss, KissType } from "../../wire/packet/kiss.js";
import type { PacketSettings } from "../../wire/packet/options.js";

const GAP_BLOCKS = 5;
const LONGEST_LIMIT_SECONDS = 600;

/** Has a board send frames, each as a transmission of its own, and takes its audio. */
export class FrameEncoder {
  private readonly silence = new Int16Array(BLOCK_SAMPLES);

  constructor(
    private readonly board: SteppedBoard,
    settings: PacketSettings,
  ) {
    configure(board, { ...settings, duplex: true, txlimit: LONGEST_LIMIT_SECONDS });
  }

  /** Frames that were too long for the chosen FEC and went as plain AX.25. */
  get sentWithoutFec(): number {
    return readCounters(this.board).tx_without_fec;
  }

  /** Each block is only lent. */
  *blocks(frame: Uint8Array): Generator<Int16Array> {
    const { board, silence } = this;
    let unsent: Uint8Array = encodeKiss(KissType.Data, frame);
    for (let keyed = false; !keyed || board.ptt; keyed ||= board.ptt) {
      unsent = unsent.subarray(board.data.write(unsent));
      yield board.step(silence);
    }
    for (let i = 0; i < GAP_BLOCKS; i++) yield board.step(silence);
  }
}
