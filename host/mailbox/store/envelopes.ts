// What forwarding knows of a message, and the IDs of those that have been here. The queues are in queues.ts.

import type { Header, User } from "../model.js";
import type { Database } from "./database.js";

const MAX_BID_LETTERS = 12;
const FORGOTTEN_AT_ONCE = 100;
/** SQLite uses the index of states only for a query that repeats its condition. */
const IS_INDEXED = "state != 'here'";
/** A new database starts its numbers by the clock, or partners would take its messages for those of the old one. */
const [SEED_STEP_MS, SEEDS] = [600_000, 50_000];

/** Of a letter. A bulletin is always "here". */
type State =
  | "here"
  | "queued"
  /** It has nowhere to go, and is tried again from time to time. */
  | "held"
  /** Held until the operator releases it. */
  | "stopped"
  | "released"
  /** A partner, or its addressee's program, has acknowledged it. */
  | "sent";

export interface Envelope {
  message: number;
  /** The ID that it keeps throughout the network. */
  bid: string;
  type: "P" | "B" | "T";
  /** The address of the sender's mailbox, if that is another. */
  home: string;
  /** The callsign that handed it over, if it was not written here. */
  via: string;
  /** Its R: lines, with line feeds between. */
  trail: string;
  /** JSON of its To and Cc, if it had several. */
  recipients: string | null;
  datedMs: number;
  /** The rest of its body is attachments. */
  textBytes: number;
  state: State;
  stateMs: number;
  /** Why it is held. */
  reason: string;
}

export type Marks = Partial<Omit<Envelope, "message" | "state" | "stateMs" | "reason">>;

export const trailOf = (envelope: Envelope | undefined): string[] => envelope?.trail.split("\n").filter(Boolean) ?? [];

/** Decimal while it fits, and then in base 36 with a letter first. */
function bidOf(number: number, call: string): string {
  const digits = MAX_BID_LETTERS - call.length - 1;
  const unit = 36 ** (digits - 1);
  const text = number < 10 ** digits ? String(number) : (10 * unit + (number % (26 * unit))).toString(36);
  return `${text.toUpperCase()}_${call}`;
}

export class Envelopes {
  constructor(private readonly database: Database) {}

  of(id: number): Envelope | undefined {
    return this.database.one<Envelope>("SELECT * FROM envelopes WHERE message = ?", id);
  }

  /** Without a BID in `marks`, it gets a new one of the mailbox `call`. */
  add(header: Header, call: string, marks: Marks = {}): Envelope {
    const envelope: Envelope = {
      ...{ message: header.id, type: header.kind === "letter" ? "P" : "B", home: "", via: "", trail: "" },
      ...{ recipients: null, datedMs: header.timeMs, textBytes: header.size, state: "here", stateMs: 0, reason: "" },
      ...marks,
      bid: marks.bid ?? this.newBid(call),
    };
    const { message, bid, type, home, via, trail, recipients, datedMs, textBytes } = envelope;
    this.database.run(
      `INSERT INTO envelopes (message, bid, type, home, via, trail, recipients, datedMs, textBytes)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      ...[message, bid, type, home, via, trail, recipients, datedMs, textBytes],
    );
    this.remember(bid);
    return envelope;
  }

  renewBid(id: number, call: string): void {
    const bid = this.newBid(call);
    this.database.run("UPDATE envelopes SET bid = ? WHERE message = ?", bid, id);
    this.remember(bid);
  }

  setState(id: number, state: State, reason = ""): void {
    const sql = "UPDATE envelopes SET state = ?, stateMs = ?, reason = ? WHERE message = ?";
    this.database.run(sql, state, Date.now(), reason, id);
  }

  /** Oldest first. */
  idsIn(...states: Exclude<State, "here">[]): number[] {
    const sql = `SELECT message FROM envelopes WHERE state = ? AND ${IS_INDEXED}`;
    return states
      .flatMap((state) => this.database.all<Envelope>(sql, state).map(({ message }) => message))
      .sort((a, b) => a - b);
  }

  /** The letters that are on their way, or held. */
  countWaiting(): number {
    return this.database.number(
      `SELECT count(*) FROM envelopes WHERE state IN ('queued', 'held', 'stopped', 'released') AND ${IS_INDEXED}`,
    );
  }

  /** The letter of that BID that has been passed on, if its copy is still kept. */
  passedOn(bid: string): Envelope | undefined {
    return this.database.one<Envelope>(
      `SELECT envelopes.* FROM envelopes JOIN messages ON id = message
       WHERE bid = ? AND state = 'sent' AND box IS NULL`,
      bid,
    );
  }

  /** The next letter in a box that its owner's program has not collected. */
  uncollected(box: User, afterMs: number): Header | undefined {
    return this.database.one<Header>(
      `SELECT messages.* FROM messages LEFT JOIN envelopes ON id = message
       WHERE box = ? AND timeMs > ? AND state IS NOT 'sent' ORDER BY timeMs LIMIT 1`,
      box.id,
      afterMs,
    );
  }

  isKnown(bid: string): boolean {
    return this.database.one("SELECT 1 FROM bids WHERE bid = ?", bid) !== undefined;
  }

  remember(bid: string): void {
    this.database.run("INSERT OR IGNORE INTO bids VALUES (?, ?)", bid, Date.now());
  }

  /** Removes some of the letters that were sent, and of the BIDs that came, before these times. Returns whether there were any. */
  expire(sentBeforeMs: number, bidsBeforeMs: number): boolean {
    const { database } = this;
    const sent = database.all<Envelope>(
      `SELECT message FROM envelopes WHERE state = 'sent' AND ${IS_INDEXED} AND stateMs < ? LIMIT ${FORGOTTEN_AT_ONCE}`,
      sentBeforeMs,
    );
    const old = `SELECT bid FROM bids WHERE timeMs < ? LIMIT ${FORGOTTEN_AT_ONCE}`;
    if (sent.length === 0 && !database.one(old, bidsBeforeMs)) return false;
    database.atomically(() => {
      for (const { message } of sent) database.removing("DELETE FROM messages WHERE id = ?", message);
      database.removing(`DELETE FROM bids WHERE bid IN (${old})`, bidsBeforeMs);
    });
    return true;
  }

  private newBid(call: string): string {
    let number = this.database.number("SELECT lastBid FROM clock") || Math.floor(Date.now() / SEED_STEP_MS) % SEEDS;
    do number++;
    while (this.isKnown(bidOf(number, call)));
    this.database.run("UPDATE clock SET lastBid = ?", number);
    return bidOf(number, call);
  }
}
