import { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import { WAKEFUL_CLOCK } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { escapeBytes } from "../../base/text.js";
import { type NodeConnection, RhpConnection } from "./client-connection.js";
import type { Addresses } from "./family.js";
import {
  bytesOf,
  Code,
  encodeMessage,
  framed,
  type Message,
  OpenFlag,
  parseMessage,
  RhpError,
  Unframer,
} from "./wire.js";

const GONE = "the station has closed its RHP2 connection";
const REPLY_MS = 60_000;
/** Pushes that have overtaken the reply which names their handle. */
const MAX_EARLY = 64;

/** An RHP2 socket's protocol family, and its port and callsigns. */
export interface SocketAddress extends Addresses {
  pfam: "ax25" | "netrom" | "unix" | "inet";
}

const shown = (value: unknown): string => escapeBytes(Buffer.from(String(value)));

/** A client of any RHP2 server, on a stream with TCP's framing. */
export class RhpClient extends EventEmitter<{ closed: [] }> {
  private readonly replies = new Map<unknown, (reply: Message) => void>();
  private readonly handlers = new Map<unknown, (push: Message) => void>();
  private early: Message[] = [];
  private nextId = 1;

  constructor(private readonly stream: Duplex) {
    super();
    const unframer = new Unframer();
    stream.on("data", (bytes: Buffer) => {
      for (const message of unframer.process(bytes)) this.handleMessage(parseMessage(message) ?? {});
    });
    stream.on("close", () => {
      for (const settle of this.replies.values()) settle({ errCode: Code.Unspecified, errText: GONE });
      for (const handler of this.handlers.values()) handler({ type: "close", reason: GONE });
      this.emit("closed");
    });
  }

  /** Rejects with an RhpError. */
  request(message: Message): Promise<Message> {
    const id = this.nextId++;
    return new Promise((resolve, reject) => {
      const settle = (reply: Message): void => {
        const [code, text] = [Number(reply.errCode ?? reply.errcode ?? 0), reply.errText ?? reply.errtext];
        cancel();
        this.replies.delete(id);
        if (code === Code.Ok) resolve(reply);
        else reject(new RhpError(code, [text, reply.reason].filter(Boolean).map(shown).join(": ")));
      };
      const cancel = WAKEFUL_CLOCK.after(this.stream.destroyed ? 0 : REPLY_MS, () =>
        settle({
          errCode: Code.Unspecified,
          errText: "the station does not answer RHP2",
        }),
      );
      this.replies.set(id, settle);
      this.tell({ ...message, id });
    });
  }

  /** It is still connecting. Listen to it at once. */
  async connect(address: SocketAddress): Promise<NodeConnection> {
    const { handle } = await this.request({ type: "open", mode: "stream", flags: OpenFlag.Active, ...address });
    return this.attach(handle, address.local ?? "", address.remote ?? "");
  }

  /** Accepts connections to the address's `local` callsign. */
  async listen(address: SocketAddress, accept: (connection: NodeConnection) => void): Promise<void> {
    const { handle } = await this.request({ type: "open", mode: "stream", flags: 0, ...address });
    this.watch(
      handle,
      ({ type, child, local, remote }) => type === "accept" && accept(this.attach(child, shown(local), shown(remote))),
    );
  }

  /** Returns a function that sends. */
  async openDatagrams(
    address: SocketAddress & { mode: "dgram" | "custom" | "semiraw" },
    receive: (remote: string, data: Buffer) => void,
  ): Promise<(addresses: Addresses, data: Buffer) => Promise<unknown>> {
    const { handle } = await this.request({ type: "open", flags: 0, ...address });
    this.watch(handle, ({ remote, data }) => typeof data === "string" && receive(shown(remote), bytesOf(data)));
    return (addresses, data) => this.request({ type: "sendto", handle, ...addresses, data });
  }

  /** Leaves the server, which closes all of this client's sockets. */
  close(): void {
    this.stream.end(() => this.stream.destroy());
  }

  private tell(message: Message): void {
    if (this.stream.writable) this.stream.write(framed(encodeMessage(message)));
  }

  private attach(handle: unknown, local: string, remote: string): NodeConnection {
    const connection = new RhpConnection(
      (message) => this.request({ ...message, handle }),
      (message) => this.tell({ ...message, handle }),
      local,
      remote,
    );
    this.watch(handle, (push) => connection.handlePush(push));
    return connection.once("closed", () => this.handlers.delete(handle)) as Connection<Buffer> as NodeConnection;
  }

  /** Pushes wait a turn, so that whoever opened the socket can start listening to it. */
  private watch(handle: unknown, handler: (push: Message) => void): void {
    const waiting = this.early.filter((push) => push.handle === handle);
    this.early = this.early.filter((push) => push.handle !== handle);
    this.handlers.set(handle, (push) => waiting.push(push));
    setImmediate(() => {
      this.handlers.set(handle, handler);
      for (const push of waiting) handler(push);
    });
  }

  private handleMessage(message: Message): void {
    const isReply = /Reply$/.test(String(message.type));
    const handler = isReply ? this.replies.get(message.id) : this.handlers.get(message.handle);
    if (handler) handler(message);
    else if (!isReply) this.early = [...this.early.slice(1 - MAX_EARLY), message];
  }
}
