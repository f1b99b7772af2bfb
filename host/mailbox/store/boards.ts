import { type Board, isName, Refusal, type User } from "../model.js";
import type { Database } from "./database.js";

const MAX_BOARDS = 10_000;
const MAX_MEMBERS = 1000;

export class Boards {
  constructor(private readonly database: Database) {}

  find(name: string): Board | undefined {
    return this.database.one<Board>("SELECT * FROM boards WHERE name = ?", name);
  }

  /** One that `user` may read and post to. */
  open(name: string, user: User | undefined): Board {
    const board = this.existing(name);
    const isMember = this.database.one("SELECT 1 FROM members WHERE board = ? AND user = ?", board.id, user?.id ?? 0);
    if (board.isPrivate && !isMember) throw new Refusal("denied", "you are not a member of that group");
    return board;
  }

  owned(name: string, user: User | undefined): Board {
    const board = this.existing(name);
    if (board.owner !== user?.id) throw new Refusal("denied", "you did not create that group");
    return board;
  }

  add(name: string, owner: User, isPrivate: boolean): Board {
    if (!isName(name)) throw new Refusal("invalid", "that cannot be a group's name");
    return this.database.atomically(() => {
      if (this.find(name)) throw new Refusal("exists", "that group exists already");
      if (this.database.number("SELECT count(*) FROM boards") >= MAX_BOARDS)
        throw new Refusal("full", `the mailbox has ${MAX_BOARDS} boards already`);
      this.database.needRoom("message");
      this.database.run("INSERT INTO boards (name, owner, isPrivate) VALUES (?, ?, ?)", name, owner.id, +isPrivate);
      const board = this.existing(name);
      if (isPrivate) this.addMembers(board, [owner]);
      return board;
    });
  }

  /** With its messages. */
  remove(board: Board): void {
    this.database.removing("DELETE FROM boards WHERE id = ?", board.id);
  }

  addMembers(board: Board, users: User[]): void {
    this.database.atomically(() => {
      this.database.needRoom("note");
      for (const { id } of users) this.database.run("INSERT OR IGNORE INTO members VALUES (?, ?)", board.id, id);
      if (this.members(board).length > MAX_MEMBERS)
        throw new Refusal("full", `a group may have ${MAX_MEMBERS} members`);
    });
  }

  removeMembers(board: Board, users: User[]): void {
    if (users.some(({ id }) => id === board.owner)) throw new Refusal("denied", "a group's owner cannot leave it");
    this.database.atomically(() => {
      for (const { id } of users)
        this.database.removing("DELETE FROM members WHERE board = ? AND user = ?", board.id, id);
    });
  }

  members(board: Board): User[] {
    return this.database.all<User>("SELECT users.* FROM members JOIN users ON id = user WHERE board = ?", board.id);
  }

  /** The public boards, and the groups that `user` is in. */
  openTo(user: User): Board[] {
    return this.database.all<Board>(
      "SELECT * FROM boards WHERE NOT isPrivate OR id IN (SELECT board FROM members WHERE user = ?) ORDER BY id",
      user.id,
    );
  }

  private existing(name: string): Board {
    const board = this.find(name);
    if (!board) throw new Refusal("missing", "there is no such group");
    return board;
  }
}
