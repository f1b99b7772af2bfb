import { bareCall, Refusal, type User } from "./model.js";
import type { Mailbox } from "./store/mailbox.js";
import { type Wire, WireEnded } from "./wire.js";

const MAX_WRONG_PASSWORDS = 3;

export interface Caller {
  /** For the log. */
  name: string;
  /** Only over AX.25 and NET/ROM. */
  call?: string;
  /** Bytes that were sent together may come many seconds apart. */
  isOnAir: boolean;
}

/** Runs one connection to its end. It may return its last words. */
export type Protocol = (session: Session) => Promise<Buffer | string | undefined>;

/** One connection: who it is, and what it holds. */
export class Session {
  /** A DUMB or PostOffice box. */
  held: User | undefined;
  private wrongPasswords = 0;

  constructor(
    readonly mailbox: Mailbox,
    readonly wire: Wire,
    readonly caller: Caller,
    /** The name of a command, or of an error; never data. */
    readonly note: (event: string, isError?: boolean) => void,
  ) {}

  /** The user that the caller's callsign is enough for. Anyone may have made an account of that name, so not that. */
  get userOnAir(): User | undefined {
    const user = this.caller.call ? this.mailbox.users.forCall(bareCall(this.caller.call) ?? "") : undefined;
    return user?.kind === "account" ? undefined : user;
  }

  isCaller(name: string): boolean {
    return this.caller.call !== undefined && bareCall(name) === bareCall(this.caller.call);
  }

  needsPassword(user: User): boolean {
    return user.hash !== null && !(user.kind === "call" && this.isCaller(user.name));
  }

  /** On the air, another's callsign will not do without its password. */
  async signIn(user: User | undefined, digest: Buffer): Promise<User> {
    if (this.wrongPasswords >= MAX_WRONG_PASSWORDS) throw new WireEnded("closed", "too many wrong passwords");
    const isAnothers = user?.kind === "call" && this.caller.call !== undefined && !this.isCaller(user.name);
    if (user && user.kind !== "number" && !this.needsPassword(user) && !isAnothers) return user;
    if ((await this.mailbox.users.proves(user, digest)) && user) return user;
    this.wrongPasswords++;
    throw new Refusal("denied", "wrong name or password");
  }

  hold(box: User): void {
    if (this.mailbox.heldBoxes.has(box.id)) throw new Refusal("busy", "another client has that box open");
    this.mailbox.heldBoxes.add(box.id);
    this.held = box;
  }

  release(): void {
    if (this.held) this.mailbox.heldBoxes.delete(this.held.id);
    this.held = undefined;
  }
}
