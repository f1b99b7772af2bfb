import { Confirmation, Message, NO_SAP, Outcome, Reporter, Stage } from "./message";
import { NO_CHAIN, Pool, Reserve } from "./pool";

const MAX_MESSAGES = 128;
/** The rest are for the confirmations that other nodes' clients ask for. */
export const MAX_CLIENT_MESSAGES = 96;

export enum Reservation {
  None = -1,
  /** The three types of hard link (A.2, "Link Type"). */
  Link = 0,
  Partial = 1,
  Full = 2,
}

/** Every message that is not yet finished with: by priority, and within a priority by age. */
export class Backlog {
  first: Message | null = null;
  count: i32 = 0;
  reporter: Reporter | null = null;
  /** What a hard link lets through. A SAP of NO_SAP stands for any. */
  reservation: Reservation = Reservation.None;
  reservedAddress: i32 = 0;
  reservedSap: i32 = NO_SAP;
  reservedRemoteSap: i32 = NO_SAP;
  private readonly messages: StaticArray<Message> = new StaticArray<Message>(MAX_MESSAGES);
  private unused: Message | null = null;

  constructor(private readonly pool: Pool) {
    for (let i = 0; i < MAX_MESSAGES; i++) {
      const message = new Message(u8(i));
      this.messages[i] = message;
      message.next = this.unused;
      this.unused = message;
    }
  }

  at(index: i32): Message {
    return this.messages[index];
  }

  /** An internal ARQ message, already queued, for the caller to fill in. Null if there is no room. */
  add(address: i32, length: i32, priority: i32, reserveBlocks: i32): Message | null {
    const message = this.unused;
    const chain = message ? this.pool.allocate(length, reserveBlocks) : NO_CHAIN;
    if (!message || chain === NO_CHAIN) return null;
    this.unused = message.next;
    message.address = address;
    message.chain = chain;
    message.length = length;
    message.priority = i8(priority);
    message.cutBytes = 0;
    message.id = message.sap = -1;
    message.stage = message.confirmation = message.passesLeft = 0;
    message.canDie = message.isDropped = message.inOrder = message.isForLink = false;
    message.isArq = message.isInternal = true;
    this.insert(message, false);
    return message;
  }

  /** A frame with no data, which the peer must acknowledge but has nothing to deliver from. */
  addEmpty(address: i32): void {
    this.add(address, 0, 0, Reserve.Reports);
  }

  /** Of ARQ data not yet acknowledged. */
  bytesFor(address: i32): i32 {
    let bytes = 0;
    for (let message = this.first; message; message = (message as Message).next) {
      if (message.address === address && message.isArq && message.stage !== Stage.AwaitingClient)
        bytes += message.length;
    }
    return bytes;
  }

  mayGo(message: Message): bool {
    if (message.stage !== Stage.Queued) return false;
    if (this.reservation === Reservation.None || message.isInternal) return true;
    if (message.address !== this.reservedAddress) return !message.isArq && this.reservation === Reservation.Link;
    const fromHolder = this.reservedSap === NO_SAP || this.reservedSap === message.sap;
    return fromHolder && (this.reservedRemoteSap === NO_SAP || this.reservedRemoteSap === message.remoteSap);
  }

  nextArq(address: i32, expedited: bool): Message | null {
    for (let message = this.first; message; message = (message as Message).next) {
      if (message.address === address && message.isArq && message.isExpedited === expedited && this.mayGo(message))
        return message;
    }
    return null;
  }

  /** The far node has all of it. */
  handleAcknowledged(message: Message, clientDueMs: i32): void {
    if (message.confirmation === Confirmation.Client && message.sap !== NO_SAP) {
      this.pool.keepFirstBlock(message.chain);
      message.stage = i8(Stage.AwaitingClient);
      message.dieMs = clientDueMs;
      message.canDie = true;
    } else {
      if (message.confirmation === Confirmation.Node) this.report(message, Outcome.Confirmed);
      this.remove(message);
    }
  }

  /** It goes again from its start, in its old place. */
  requeue(message: Message): void {
    message.stage = i8(Stage.Queued);
    message.cutBytes = 0;
    if (message.isDropped) this.remove(message);
  }

  /** Tells its client, once. Rejections are told even to a client that asked for no confirmation. */
  report(message: Message, outcome: Outcome): void {
    if (message.sap !== NO_SAP) (this.reporter as Reporter).report(message, outcome);
    message.sap = i8(NO_SAP);
  }

  end(message: Message, outcome: Outcome): void {
    this.report(message, outcome);
    this.remove(message);
  }

  /** What waits to go by ARQ, or without it, to one address, or to all if that is negative. */
  rejectFor(address: i32, isArq: bool, outcome: Outcome): void {
    for (let message = this.first; message;) {
      const next = message.next;
      if ((message.address === address || address < 0) && message.isArq === isArq && message.stage === Stage.Queued)
        this.end(message, outcome);
      message = next;
    }
  }

  /** The link to that address has ended, and its windows are empty. */
  dropLinkMessages(address: i32): void {
    for (let message = this.first; message;) {
      const next = message.next;
      if (message.address === address && message.isForLink) this.remove(message);
      message = next;
    }
  }

  expire(nowMs: i32): void {
    for (let message = this.first; message;) {
      const next = message.next;
      if (message.canDie && nowMs - message.dieMs >= 0) {
        this.report(message, message.stage === Stage.AwaitingClient ? Outcome.NoResponse : Outcome.Expired);
        message.isDropped = true;
        message.canDie = false;
        if (message.stage !== Stage.Sending) this.remove(message);
      }
      message = next;
    }
  }

  /** Ahead of the clients' data of its own priority. */
  overtake(message: Message): void {
    this.unlink(message);
    this.insert(message, true);
  }

  remove(message: Message): void {
    this.unlink(message);
    this.pool.release(message.chain);
    message.chain = NO_CHAIN;
    message.next = this.unused;
    this.unused = message;
  }

  private unlink(message: Message): void {
    let before = this.first;
    if (before === message) this.first = message.next;
    while (before && before.next !== message) before = before.next;
    if (before) before.next = message.next;
    this.count--;
  }

  private insert(message: Message, overtakes: bool): void {
    let before: Message | null = null;
    for (let other = this.first; other; other = (other as Message).next) {
      const yields = overtakes && !other.isInternal && other.priority === message.priority;
      if (other.priority >= message.priority && !yields) before = other;
    }
    message.next = before ? before.next : this.first;
    if (before) before.next = message;
    else this.first = message;
    this.count++;
  }
}
