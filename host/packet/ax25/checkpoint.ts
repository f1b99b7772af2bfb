// AX.25 2.2, 6.2 and 6.4.11: a command with the P bit, and the response with the F bit that answers it.

interface Poll {
  /** Frames up to this order went before it. */
  order: number;
  hasLeft: boolean;
  /** The peer has spoken since without the F bit, so it probably missed it. */
  isStale: boolean;
}

/** At most one poll is open. Whatever went before it, and is not acknowledged by its answer, is known to be lost. */
export class Checkpoint {
  private poll: Poll | undefined;
  /** A poll that was repeated, or given up as missed, may draw one more F bit than is waited for. */
  private mayGetSpareFinal = false;

  get isOpen(): boolean {
    return this.poll !== undefined;
  }

  /** For the last frame of a burst, unless a poll is still worth waiting for. Returns what to call when it has left. */
  openAfter(order: number): (() => void) | undefined {
    if (this.poll && !this.poll.isStale) return undefined;
    this.mayGetSpareFinal ||= this.isOpen;
    return this.open(order);
  }

  /** For an RR or RNR command, which stands in for any open poll. */
  enquire(order: number, isRepeat: boolean): () => void {
    this.mayGetSpareFinal = isRepeat;
    return this.open(this.poll?.order ?? order);
  }

  /** Takes an S response. If it answers the open poll, returns the poll's order. If `isWary`, an answer that may be a spare one proves no loss. */
  handleResponse(isFinal: boolean, isRecovering: boolean, isWary: boolean): number | undefined {
    const { poll } = this;
    if (!poll) return undefined;
    if (!isFinal) poll.isStale ||= poll.hasLeft;
    // An answer to an earlier try would make frames that are still in the TNC look lost.
    if (!isFinal || (!poll.hasLeft && this.mayGetSpareFinal && !isRecovering)) return undefined;
    const isDoubtful = isWary && this.mayGetSpareFinal && !isRecovering;
    this.mayGetSpareFinal &&= isRecovering;
    this.poll = undefined;
    return isDoubtful ? 0 : poll.order;
  }

  dropIfStale(): void {
    if (this.poll?.isStale) this.poll = undefined;
  }

  private open(order: number): () => void {
    const poll = { order, hasLeft: false, isStale: false };
    this.poll = poll;
    return () => {
      poll.hasLeft = true;
    };
  }
}
