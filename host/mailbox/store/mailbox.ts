import { overlay } from "../../base/objects.js";
import { looksLikeCall } from "../forward/address.js";
import {
  type Board,
  bareCall,
  DEFAULT_LIMITS,
  type Draft,
  type Header,
  isIssuedCall,
  type Limits,
  PUBLIC_BOARD,
  Refusal,
  type User,
} from "../model.js";
import { Boards } from "./boards.js";
import { Database } from "./database.js";
import { Envelopes } from "./envelopes.js";
import { Listings } from "./listings.js";
import { Messages } from "./messages.js";
import { Queues } from "./queues.js";
import { Room } from "./room.js";
import { openSqlite } from "./schema.js";
import { hasBox, Users } from "./users.js";

const TOPIC = /^[\w#.-]{1,40}$/;
const AREA = /^[\w#.-]{0,120}$/;

export const noSuchBox = (): Refusal => new Refusal("invalid", "that is neither a callsign nor a box here");

/** What the store asks of forwarding, when users post. */
export interface Dispatcher {
  /** For the bulletins of protocols that cannot name an area. */
  readonly usualArea: string;
  /** Whether a letter to that address is the dispatcher's, and not simply for a box here. */
  takes(name: string, area: string): boolean;
  sendLetter(author: User, draft: Draft): number;
  flood(id: number): void;
  /** What the sender of a letter that it takes should know. */
  noteFor(name: string, area: string): string | undefined;
}

/** The one store behind all the protocols, with the rules of those that address mail as a packet mailbox does. */
export class Mailbox {
  readonly users: Users;
  readonly boards: Boards;
  readonly messages: Messages;
  readonly listings: Listings;
  readonly envelopes: Envelopes;
  readonly queues: Queues;
  /** Without it, nothing is forwarded. */
  dispatcher: Dispatcher | undefined;
  /** The boxes that a DUMB or PostOffice client has to itself. */
  readonly heldBoxes = new Set<number>();

  private constructor(
    readonly database: Database,
    readonly limits: Limits,
  ) {
    this.users = new Users(database);
    this.boards = new Boards(database);
    this.messages = new Messages(database, limits);
    this.listings = new Listings(database);
    this.envelopes = new Envelopes(database);
    this.queues = new Queues(database);
  }

  static async open(path: string, limits: Partial<Limits> = {}, mustExist = false): Promise<Mailbox> {
    return new Mailbox(new Database(openSqlite(path, mustExist), new Room(path)), overlay(DEFAULT_LIMITS, limits));
  }

  /** NAME or NAME@AREA. */
  checkAddress(kind: "letter" | "bulletin", to: string): [name: string, area: string] {
    const { users } = this;
    const at = kind === "letter" && users.find(to) && !users.callBehind(to) ? -1 : to.lastIndexOf("@");
    const [name, area] = at < 0 ? [to, ""] : [to.slice(0, at), to.slice(at + 1)];
    const box = users.find(name);
    if (!AREA.test(area)) throw new Refusal("invalid", "that is not an address");
    if (kind === "bulletin" && !TOPIC.test(name))
      throw new Refusal("invalid", "a topic has up to 40 letters and digits");
    if (kind === "bulletin") return [name, area];
    // bob@example.org is not the box BOB.
    const isPacketAddress = isIssuedCall(bareCall(name) ?? "") || looksLikeCall(bareCall(area.split(".")[0]) ?? "");
    if (area.includes(".") && !isPacketAddress) throw new Refusal("invalid", "this mailbox cannot send Internet mail");
    if (!(box && hasBox(box)) && !bareCall(name)) throw noSuchBox();
    return [name, area];
  }

  send(author: User, kind: "letter" | "bulletin", to: string, draft: Draft): number {
    const [name, area] = this.checkAddress(kind, to);
    return this.database.atomically(() => {
      if (kind === "letter") {
        if (this.dispatcher?.takes(name, area))
          return this.dispatcher.sendLetter(author, { ...draft, topic: name, area });
        const box = this.users.boxFor(name) ?? this.users.forCall(name);
        if (!box || !hasBox(box)) throw noSuchBox();
        return this.messages.deliver(author, box, { ...draft, area });
      }
      return this.post(author, this.boardFor(name), { ...draft, topic: name, area });
    });
  }

  post(author: User, board: Board, draft: Draft): number {
    const dispatcher = board.isPrivate ? undefined : this.dispatcher;
    return this.database.atomically(() => {
      const id = this.messages.post(author, board, { area: dispatcher?.usualArea, ...draft });
      dispatcher?.flood(id);
      return id;
    });
  }

  /** Where a bulletin with that topic goes. */
  boardFor(topic: string): Board {
    const named = this.boards.find(topic);
    return named && !named.isPrivate ? named : this.boards.open(PUBLIC_BOARD, undefined);
  }

  /** What to tell the sender of a letter that names another mailbox. */
  noteFor(kind: "letter" | "bulletin", to: string): string | undefined {
    const [name, area] = to.toUpperCase().split("@");
    if (kind !== "letter" || !area) return undefined;
    if (!this.dispatcher) return `This mailbox does not forward, so the letter waits here for ${name}.`;
    return this.dispatcher.takes(name, area) ? this.dispatcher.noteFor(name, area) : undefined;
  }

  /** A bulletin, or a letter to or from `user`. */
  read(user: User, id: number): [Header, Buffer] {
    const header = this.messages.existing(id);
    if (header.kind !== "bulletin" && (header.kind !== "letter" || ![header.box, header.author].includes(user.id)))
      throw new Refusal("denied", "that message is not yours");
    this.messages.noteRead(user, [header]);
    return [header, this.messages.body(header)];
  }

  kill(user: User, id: number): void {
    const header = this.messages.existing(id);
    if (![header.box, header.author].includes(user.id)) throw new Refusal("denied", "that message is not yours");
    if (header.box !== null && this.heldBoxes.has(header.box))
      throw new Refusal("busy", "another client has that box open");
    this.messages.remove(header);
  }

  isNameOf(user: User, name: string): boolean {
    return [name, bareCall(name)].some((each) => each?.toUpperCase() === user.name.toUpperCase());
  }

  close(): void {
    this.database.close();
  }
}
