import type { Duplex } from "node:stream";
import { type ClientOptions, MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { ERROR_OPCODE, encodeFrame, SbbpCode, SEPARATORS, split, TERMINATOR, type Tree } from "./codec.js";

export interface SbbpMessage {
  id: number;
  user: number;
  /** Unix time. */
  time: number;
  subject: Buffer;
  body: Buffer;
}

export interface SbbpFilter {
  ids?: number[];
  subjectsOnly?: boolean;
  newOnly?: boolean;
}

export class SbbpClient extends MailboxClient {
  constructor(
    stream: Duplex,
    private readonly user: number,
    options?: ClientOptions,
  ) {
    super(stream, options);
  }

  async createBoard(board: number): Promise<void> {
    await this.request("CREATE_B", board, this.user);
  }

  async deleteBoard(board: number): Promise<void> {
    await this.request("DELETE_B", board, this.user);
  }

  async count(board: number): Promise<number> {
    return Number(await this.request("GET_M_CT", board));
  }

  async countNew(board: number): Promise<number> {
    return Number(await this.request("GETNEWCT", board, this.user));
  }

  async post(board: number, subject: Buffer | string, text: Buffer | string): Promise<void> {
    await this.request("POST_MSG", board, this.user, subject, text);
  }

  async delete(board: number, id: number): Promise<void> {
    await this.request("DELT_MSG", board, this.user, id);
  }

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
      const [echo, value = Buffer.of()] = split(frame.subarray(0, -1), SEPARATORS[0]);
      if (echo.toString() === opcode) return value;
      if (echo.toString() !== ERROR_OPCODE || value.length !== 1) throw unexpected("SBBP");
      const name = SbbpCode[value[0]]?.replace(/\B[A-Z]/g, " $&").toLowerCase();
      throw new MailboxError(value[0], name ?? `error 0x${value.toString("hex")}`);
    });
  }
}
