import type { Duplex } from "node:stream";
import { bareCall, type Dialect, Refusal, type User } from "./model.js";
import type { Mailbox } from "./store/mailbox.js";
import { hashOf } from "./store/users.js";
import { type Wire, WireEnded } from "./wire.js";

const MAX_WRONG_PASSWORDS = 3;

export interface Caller {
  /** For the log. */
  name: string;
  /** From a network that is not trusted, so it may have only a few connections. */
  isStranger?: boolean;
  /** Only over AX.25 and NET/ROM. */
  call?: string;
  /** Bytes that were sent together may come many seconds apart. */
  isOnAir: boolean;
  /** Connects to the prompt of the station's node, for a caller who came through that station's packet stack. */
  openNode?: () => Duplex;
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
    /** Checks a password in its turn, and slowly if the caller has been guessing. */
    private readonly judge: (isRight: () => Promise<boolean>) => Promise<boolean>,
    readonly dialect: Dialect,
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
    return this.signInIf(user, () => this.mailbox.users.proves(user, digest));
  }

  async signInIf(user: User | undefined, isRight: () => Promise<boolean>): Promise<User> {
    if ((await this.judge(isRight)) && user) return user;
    this.note("wrong password", true);
    this.wrongPasswords++;
    throw new Refusal("denied", "wrong name or password");
  }

  /** Call before each request. What a user was let in with does not outlive a new password, or the user's removal. */
  confirm(user: User): void {
    const now = this.mailbox.users.find(user.name);
    if (now?.id !== user.id || (now.hash !== user.hash && this.needsPassword(now)))
      throw new WireEnded("closed", "the user has been removed, or has a new password");
  }

  /** Makes an account. On the air, the caller's own callsign gets the password instead. */
  async openAccount(name: string, digest: Buffer): Promise<User> {
    const { users } = this.mailbox;
    const hash = await hashOf(digest);
    const call = this.isCaller(name) ? bareCall(name) : undefined;
    return call ? users.add(call, "call", hash) : users.register(name, "account", hash);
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
