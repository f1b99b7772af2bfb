import { createHash } from "node:crypto";
import { hashPassword, isPassword } from "../../base/password.js";
import {
  bareCall,
  isIssuedCall,
  isName,
  isPlainName,
  MAX_NAME_BYTES,
  Refusal,
  type User,
  type UserKind,
} from "../model.js";
import type { Database } from "./database.js";

const MAX_USERS = 100_000;

/** PostOffice sends only the MD5 of a password, so that is what every protocol's goes through first. */
export const digestOf = (password: string | Buffer): Buffer => createHash("md5").update(password).digest();
export const hashOf = (digest: Buffer): Promise<string> => hashPassword(digest.toString("hex"));

export const hasBox = ({ kind }: User): boolean => kind !== "guest" && kind !== "number";

export class Users {
  private count: number;

  constructor(private readonly database: Database) {
    this.count = this.recount();
  }

  find(name: string): User | undefined {
    return this.database.one<User>("SELECT * FROM users WHERE name = ?", name);
  }

  /** The callsign that CALL, CALL-SSID or CALL@BBS stands for: one that an operator could hold, or that has a box here. */
  callBehind(name: string): string | undefined {
    const call = bareCall(name.normalize("NFKC").split("@")[0].trim());
    return call && (isIssuedCall(call) || this.find(call)?.kind === "call") ? call : undefined;
  }

  /** The box that a letter to `name` goes into, if there is one. Older databases may have a box with a callsign's address, which is passed over. */
  boxFor(name: string): User | undefined {
    const call = this.callBehind(name);
    const user = call && (this.find(call) ?? this.find(name)) ? this.forCall(call) : this.find(name);
    return user && hasBox(user) ? user : undefined;
  }

  /** For a name that a caller has chosen. A callsign's may be taken only by DUMB and STTP, from which it is taken back. */
  register(name: string, kind: "open" | "guest" | "account", hash: string | null = null): User {
    const call = this.callBehind(name);
    if (call && (call !== name.toUpperCase() || kind === "account"))
      throw new Refusal("exists", `that name belongs to the callsign ${call}; the operator can give it a password`);
    return this.add(name, kind, hash);
  }

  add(name: string, kind: UserKind, hash: string | null = null): User {
    if (kind !== "number" && !(kind === "open" ? isPlainName : isName)(name))
      throw new Refusal(
        "invalid",
        `a name has 1 to ${MAX_NAME_BYTES} bytes, with no comma, control character or space at its ends`,
      );
    if (this.find(name)) throw new Refusal("exists", "that name is taken");
    if (this.count >= MAX_USERS) this.count = this.recount();
    if (this.count >= MAX_USERS) throw new Refusal("full", `the mailbox has ${MAX_USERS} users already`);
    const readUntilMs = Date.now() - 1;
    const id = this.database.atomically(() => {
      this.database.needRoom("note");
      return this.database.run(
        "INSERT INTO users (name, kind, hash, readUntilMs) VALUES (?, ?, ?, ?)",
        name,
        kind,
        hash,
        readUntilMs,
      );
    });
    this.count++;
    return { id, name, kind, hash, readUntilMs };
  }

  /** With the letters in its box. */
  remove(user: User): void {
    this.database.removing("DELETE FROM users WHERE id = ?", user.id);
  }

  /**
   * A callsign needs no registering. One that an operator could hold is taken back from DUMB and STTP,
   * or else anyone could lie in wait for that operator's mail.
   */
  forCall(text: string): User | undefined {
    const call = bareCall(text);
    const user = (call && this.callBehind(text) ? undefined : this.find(text)) ?? (call ? this.find(call) : undefined);
    if (!user) return call ? this.add(call, "call") : undefined;
    if (user.kind !== "guest" && user.kind !== "open") return user;
    if (!isIssuedCall(user.name)) return user;
    this.database.run("UPDATE users SET kind = 'call', name = upper(name) WHERE id = ?", user.id);
    return this.find(user.name);
  }

  /** Whether this is the user's password. */
  proves(user: User | undefined, digest: Buffer): Promise<boolean> {
    return isPassword(digest.toString("hex"), user?.hash ?? undefined);
  }

  /** The operator's way to protect a callsign, or to give a box back to its owner. Null removes the password. */
  setHash(name: string, hash: string | null): User {
    const call = bareCall(name);
    const user = this.forCall(name) ?? this.add(name, "account", hash);
    if (!call && !hash) throw new Refusal("invalid", "only a callsign can be without a password");
    this.database.run("UPDATE users SET kind = ?, hash = ? WHERE id = ?", call ? "call" : "account", hash, user.id);
    return user;
  }

  /** Oldest first. */
  all(): (User & { letters: number })[] {
    return this.database.all("SELECT * FROM users ORDER BY id");
  }

  /** Any short word that is typed as a callsign becomes a user. Those that have left no trace need not be kept. */
  forgetUnused(beforeMs: number): void {
    const unused = this.database.all<User>(
      `SELECT * FROM users WHERE kind = 'call' AND hash IS NULL AND letters = 0 AND readUntilMs < ?
       AND NOT EXISTS (SELECT 1 FROM messages WHERE author = users.id) AND NOT EXISTS (SELECT 1 FROM seen WHERE user = users.id)
       AND id NOT IN (SELECT user FROM members) AND id NOT IN (SELECT owner FROM boards WHERE owner IS NOT NULL)`,
      beforeMs,
    );
    this.database.ifPossible(() => {
      for (const user of unused) if (!isIssuedCall(user.name)) this.remove(user);
    });
  }

  noteReadUntil(user: User, timeMs: number): void {
    this.database.run("UPDATE users SET readUntilMs = ? WHERE id = ?", timeMs, user.id);
  }

  /** The time of the last message that the prompt's LN has shown. */
  listedUntilMs(user: User): number {
    return this.database.number("SELECT listedUntilMs FROM users WHERE id = ?", user.id);
  }

  noteListedUntil(user: User, timeMs: number): void {
    this.database.ifPossible(() =>
      this.database.run("UPDATE users SET listedUntilMs = ? WHERE id = ?", timeMs, user.id),
    );
  }

  private recount(): number {
    return this.database.number("SELECT count(*) FROM users");
  }
}
