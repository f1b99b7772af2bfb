import { MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { encodeTransmission, isEnd, NOTHING, parseTransmission, type Segment } from "./codec.js";

/** A message in an STTP group. */
export interface SttpMessage {
  /** The sender's user ID; or from `listOwn`, the message's ID. */
  id: string;
  subject: Buffer;
  body: Buffer;
  timestamp: string;
}

function messagesIn(data: Buffer[]): SttpMessage[] {
  if (data.length % 4 !== 0) throw unexpected("STTP");
  return Array.from({ length: data.length / 4 }, (_, n) => {
    const [id, subject, body, timestamp] = data.slice(4 * n, 4 * n + 4);
    return { id: String(id), subject, body, timestamp: String(timestamp) };
  });
}

/** A client of STTP, whose messages are posted to groups of users. */
export class SttpClient extends MailboxClient {
  /** These two are the session's cookie, which a program may keep and put back (2.1.2). */
  userId = NOTHING;
  timestamp = NOTHING;

  /** With no name, the server makes one up. Returns the user ID. */
  register(name?: string, password?: string): Promise<string> {
    return this.enter("NEW", name, password);
  }

  /** Comes back as a user who has registered. Returns the user ID. */
  logIn(name: string, password?: string): Promise<string> {
    return this.enter("LOAD", name, password);
  }

  /** Those after `since`; for the new ones, pass `timestamp`. A large board takes several calls. */
  async get(group: string, { since = NOTHING, subject = NOTHING } = {}): Promise<SttpMessage[]> {
    const { timestamp, data } = await this.request("GET", group, [subject], since);
    if (subject === NOTHING && data.length > 0) this.timestamp = timestamp;
    return messagesIn(data);
  }

  /** Adds a message to a group. */
  async post(group: string, subject: Buffer | string, body: Buffer | string): Promise<void> {
    await this.request("POST", group, [subject, body]);
  }

  /** Removes one of this user's messages. */
  async delete(group: string, id: string): Promise<void> {
    await this.request("DELETE", group, [id]);
  }

  /** Makes the group if need be. */
  async add(group: string, members: string[] = []): Promise<void> {
    await this.request("ADD", group, members);
  }

  /** With no members, the group itself. */
  async remove(group: string, members: string[] = []): Promise<void> {
    await this.request("REMOVE", group, members);
  }

  /** Those that this user is in. */
  listGroups(): Promise<string[]> {
    return this.list(NOTHING, "GROUPS");
  }

  /** The members of a group. */
  listUsers(group: string): Promise<string[]> {
    return this.list(group, "USERS");
  }

  /** Those of a group's messages after `since`. */
  listSubjects(group: string, since = NOTHING): Promise<string[]> {
    return this.list(group, since);
  }

  /** This user's messages in a group, each with the ID that `delete` takes. */
  async listOwn(group: string): Promise<SttpMessage[]> {
    return messagesIn((await this.request("LIST", group, ["MESSAGES"])).data);
  }

  /** How many messages a group has after `since`. */
  async count(group: string, since = NOTHING): Promise<number> {
    return Number((await this.request("COUNT", group, [since])).data[0] ?? 0);
  }

  async close(): Promise<void> {
    await this.request("EXIT", NOTHING, []).catch(() => {});
    await this.hangUp();
  }

  private async enter(action: string, ...words: (string | undefined)[]): Promise<string> {
    [this.userId, this.timestamp] = [NOTHING, NOTHING];
    const { timestamp, data } = await this.request(
      action,
      NOTHING,
      words.filter((word) => word !== undefined),
    );
    [this.userId, this.timestamp] = [String(data[0] ?? NOTHING), timestamp];
    return this.userId;
  }

  private async list(group: string, what: string): Promise<string[]> {
    return (await this.request("LIST", group, [what])).data.map(String);
  }

  private request(
    action: string,
    group: string,
    segments: Segment[],
    since = this.timestamp,
  ): Promise<{ timestamp: string; data: Buffer[] }> {
    return this.inTurn(async () => {
      const { wire } = this;
      await wire.write(encodeTransmission([action, this.userId, group, since], segments));
      // The length has no end, so its first digit is the sign to go on; the response has one of its own.
      if (!/\d/.test((await wire.read(1)).toString())) throw unexpected("STTP");
      await wire.write("OK");
      let bytes = await wire.through(isEnd, MAX_CLIENT_BYTES);
      if (!bytes.includes(3)) bytes = await wire.through(isEnd, MAX_CLIENT_BYTES);
      const { fields: [status = "", timestamp = ""] = [], data = [] } = parseTransmission(bytes, 2) ?? {};
      if (/^\d*ERROR$/.test(status)) throw new MailboxError("ERROR", String(data[0]));
      if (!/^\d*(OK|REFRESH)$/.test(status)) throw unexpected("STTP");
      return { timestamp, data: data.length === 1 && String(data[0]) === NOTHING ? [] : data };
    });
  }
}
