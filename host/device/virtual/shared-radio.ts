import { concat } from "../../base/bytes.js";
import { encodeKiss, KissDecoder } from "../../wire/packet/kiss.js";
import { BLOCK_SAMPLES, type BoardPort, type SteppedBoard } from "../board.js";
import type { VirtualBoard } from "./audio-board.js";

/** Beyond a modem's own queue. Until one has this much waiting, it does not hold up the frames of the others. */
const MAX_WAITING_BYTES = 16384;
const SLICE_BYTES = 4096;
const SILENCE = new Int16Array(BLOCK_SAMPLES);

interface RadioSharer {
  /** Its KISS port number. */
  channel: number;
  board: VirtualBoard;
}

class Sharer {
  private readonly fromBoard = new KissDecoder();
  waiting: Uint8Array = new Uint8Array(0);

  constructor(
    readonly channel: number,
    readonly board: VirtualBoard,
  ) {}

  feed(): void {
    if (this.waiting.length > 0) this.waiting = this.waiting.subarray(this.board.data.write(this.waiting));
  }

  /** Whole messages, with its port number. */
  read(): Uint8Array[] {
    const messages = this.fromBoard.process(this.board.data.read());
    return messages.map(({ type, body }) => encodeKiss((this.channel << 4) | type, body));
  }
}

/** Packet modems that hear the same audio and take turns at one transmitter, as one TNC with a KISS port for each. */
export class SharedRadio implements SteppedBoard {
  /** That of the first modem. */
  readonly console: BoardPort;
  readonly data: BoardPort = {
    write: (bytes) => this.route(bytes),
    read: () => concat(this.sharers.flatMap((sharer) => sharer.read())),
  };
  elapsedSamples = 0;
  /** In the order in which they may key. */
  private readonly sharers: Sharer[];
  private readonly fromHost = new KissDecoder();

  constructor(modems: RadioSharer[]) {
    this.sharers = modems.map(({ channel, board }) => new Sharer(channel, board));
    this.console = modems[0].board.console;
  }

  get ptt(): boolean {
    return this.sharers.some(({ board }) => board.ptt);
  }

  step(input: Int16Array): Int16Array {
    const { sharers } = this;
    // One that lets go in this block still counts, so that PTT drops between transmissions.
    const holder = sharers.find(({ board }) => board.holdsRadio);
    let output: Int16Array = SILENCE;
    for (const sharer of sharers) {
      sharer.feed();
      this.inform(sharer, holder);
      const played = sharer.board.step(input);
      if (sharer.board.ptt) output = played;
    }
    // The console may key one before the next block.
    for (const sharer of sharers) this.inform(sharer, holder);
    if (holder && !holder.board.holdsRadio) sharers.push(...sharers.splice(sharers.indexOf(holder), 1));
    this.elapsedSamples += BLOCK_SAMPLES;
    return output;
  }

  wait(): void {
    for (const { board } of this.sharers) board.wait();
  }

  private inform(sharer: Sharer, holder: Sharer | undefined): void {
    const others = this.sharers.filter((other) => other !== sharer);
    sharer.board.shareRadio(
      others.some(({ board }) => board.carrier),
      others.some((other) => other === holder || other.board.holdsRadio),
    );
  }

  /** A message for a port that no modem has is dropped. */
  private route(bytes: Uint8Array): number {
    let taken = 0;
    while (taken < bytes.length && this.sharers.every(({ waiting }) => waiting.length < MAX_WAITING_BYTES)) {
      const slice = bytes.subarray(taken, taken + SLICE_BYTES);
      taken += slice.length;
      for (const { type, body } of this.fromHost.process(slice)) {
        const sharer = this.sharers.find(({ channel }) => channel === type >> 4);
        if (sharer) sharer.waiting = concat([sharer.waiting, encodeKiss(type & 15, body)]);
        sharer?.feed();
      }
    }
    return taken;
  }
}
