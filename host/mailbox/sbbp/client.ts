import type { Duplex } from "node:stream";
import { type ClientOptions, MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { ERROR_OPCODE, encodeFrame, SbbpCode, SEPARATORS, split, TERMINATOR, type Tree } from "./codec.js";

/** A message on an SBBP board. */
export interface SbbpMessage {
  id: number;
  user: number;
  /** Unix time. */
  time: number;
  subject: Buffer;
  body: Buffer;
}

/** Which messages to fetch, and whether with their bodies. */
export interface SbbpFilter {
  ids?: number[];
  subjectsOnly?: boolean;
  newOnly?: boolean;
}

/** A client of SBBP, whose boards and users are numbers. */
export class SbbpClient extends MailboxClient {
  constructor(
    stream: Duplex,
    private readonly user: number,
    options?: ClientOptions,
  ) {
    super(stream, options);
  }

  /** Makes a board, which this user then owns. */
  async createBoard(board: number): Promise<void> {
    await this.request("CREATE_B", board, this.user);
  }

  /** Removes a board that this user owns, with its messages. */
  async deleteBoard(board: number): Promise<void> {
    await this.request("DELETE_B", board, this.user);
  }

  /** How many messages a board has. */
  async count(board: number): Promise<number> {
    return Number(await this.request("GET_M_CT", board));
  }

  /** How many of them this user has not read. */
  async countNew(board: number): Promise<number> {
    return Number(await this.request("GETNEWCT", board, this.user));
  }

  /** Adds a message to a board. */
  async post(board: number, subject: Buffer | string, text: Buffer | string): Promise<void> {
    await this.request("POST_MSG", board, this.user, subject, text);
  }

  /** Removes a message that this user posted. */
  async delete(board: number, id: number): Promise<void> {
    await this.request("DELT_MSG", board, this.user, id);
  }

  /** Those of a board that match. */
  async messages(
    board: number,
    { ids = [], subjectsOnly = false, newOnly = false }: SbbpFilter = {},
  ): Promise<SbbpMessage[]> {
    try {
      const list = await this.request("GET_MSGS", board, this.user, ids, subjectsOnly, newOnly);
      return split(list, SEPARATORS[1]).map((tuple) => {
        const [id, user, time, subject, body] = split(tuple, SEPARATORS[2]);
        if (!body) throw unexpected("SBBP");
        return { id: Number(id), user: Number(user), time: Number(time), subject, body };
      });
    } catch (error) {
      if (error instanceof MailboxError && error.code === SbbpCode.EmptyResult) return [];
      throw error;
    }
  }

  /** What the server says of itself. */
  async info(): Promise<string> {
    return (await this.request("GET_INFO")).toString();
  }

  close(): Promise<void> {
    return this.hangUp();
  }

  private request(opcode: string, ...values: Tree[]): Promise<Buffer> {
    return this.inTurn(async () => {
      await this.wire.write(encodeFrame(opcode, ...values));
      const frame = await this.wire.through((byte) => byte === TERMINATOR, MAX_CLIENT_BYTES);
      const [echo, ...answers] = split(frame.subarray(0, -1), SEPARATORS[0]);
      // The author's server puts a flag before the messages.
      const value = answers.at(-1) ?? Buffer.of();
      if (echo.toString() === opcode) return value;
      if (echo.toString() !== ERROR_OPCODE || value.length !== 1) throw unexpected("SBBP");
      const name = SbbpCode[value[0]]?.replace(/\B[A-Z]/g, " $&").toLowerCase();
      throw new MailboxError(value[0], name ?? `error 0x${value.toString("hex")}`);
    });
  }
}
