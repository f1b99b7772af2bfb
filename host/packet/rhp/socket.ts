import type { Connection } from "../../base/connection.js";
import type { Port } from "../ax25/port.js";
import type { Addresses, PacketMode, Stop, StreamMode } from "./family.js";
import { Code, MAX_RECV_BYTES, type Message, RhpError, Status } from "./wire.js";

export interface SocketOwner {
  /** The client is behind with its reading. */
  readonly isCongested: boolean;
  push(type: string, fields: Message): void;
  accept(listener: RhpSocket, connection: Connection, port?: Port): void;
}

/** What one handle stands for. */
export class RhpSocket {
  addresses: Addresses = {};
  connection: Connection | undefined;
  private isBound = false;
  private isClosed = false;
  private stop: Stop | undefined;

  /** `kind` names the family and the mode. */
  constructor(
    private readonly owner: SocketOwner,
    readonly handle: number,
    readonly kind: string,
    readonly mode: StreamMode | PacketMode,
  ) {}

  get isStream(): boolean {
    return "connect" in this.mode;
  }

  get isTap(): boolean {
    return "isTap" in this.mode;
  }

  /** A client may not have two receivers with the same. */
  get identity(): string {
    const { port, local, protocol } = this.addresses;
    return [this.kind, port, this.isTap ? "" : local, protocol].join().toUpperCase();
  }

  get isReceiving(): boolean {
    return this.stop !== undefined;
  }

  get flags(): number {
    const { connection } = this;
    if (!connection) return this.isStream && this.stop ? Status.Listening : 0;
    return connection.state === "connected" ? Status.Connected | (connection.isBusy ? Status.Busy : 0) : 0;
  }

  bind(addresses: Addresses): void {
    if (this.isBound) throw new RhpError(Code.Duplicate, "the socket is bound already");
    this.mode.check(addresses);
    Object.assign(this.addresses, addresses);
    this.isBound = true;
  }

  connect(addresses: Addresses): void {
    const { mode } = this;
    if (this.isTap) throw new RhpError(Code.NotSupported);
    if (this.isStream && (this.connection || this.stop))
      throw new RhpError(Code.Duplicate, "the socket is in use already");
    mode.check(addresses);
    if ("connect" in mode) this.adopt(mode.connect({ ...this.addresses, ...addresses }));
    else if (addresses.remote === undefined) throw new RhpError(Code.BadRemote);
    Object.assign(this.addresses, addresses);
  }

  async listen(flags: number): Promise<void> {
    const { mode, owner, handle } = this;
    if (this.connection || (this.isStream && this.stop))
      throw new RhpError(Code.Duplicate, "the socket is in use already");
    if (this.isTap) this.stop?.();
    else if (this.stop) return;
    const deliver = (fields: Message): void => {
      const isTooLong = fields.data instanceof Uint8Array && fields.data.length > MAX_RECV_BYTES;
      if (!owner.isCongested && !isTooLong) owner.push("recv", { handle, ...fields });
    };
    const started =
      "connect" in mode
        ? mode.listen?.(this.addresses, (connection, port) => owner.accept(this, connection, port))
        : mode.receive(this.addresses, flags, deliver);
    if (!started) throw new RhpError(Code.NotSupported);
    this.stop = await started;
    if (this.isClosed) this.stop();
  }

  send(addresses: Addresses, data: Buffer): void {
    const { mode, connection } = this;
    if (!("connect" in mode)) {
      if (!mode.send) throw new RhpError(Code.NotSupported);
      mode.send({ ...this.addresses, ...addresses }, data);
      return;
    }
    if (this.stop) throw new RhpError(Code.NotSupported, "a listener sends nothing");
    if (connection?.state !== "connected") throw new RhpError(Code.NotConnected);
    const wasBusy = connection.isBusy;
    if (mode.send) mode.send(connection, data);
    else connection.send(data);
    if (connection.isBusy && !wasBusy) this.pushStatus();
  }

  adopt(connection: Connection): void {
    const push = (type: string, fields: Message): void =>
      void (this.isClosed || this.owner.push(type, { handle: this.handle, ...fields }));
    this.connection = connection;
    connection.setPaused(this.owner.isCongested);
    connection.on("connected", () => this.pushStatus());
    connection.on("drain", () => this.pushStatus());
    connection.on("data", (data) => {
      for (let at = 0; at < data.length; at += MAX_RECV_BYTES)
        push("recv", { data: data.subarray(at, at + MAX_RECV_BYTES) });
    });
    connection.on("closed", (reason, reasonCode) => {
      push("status", { flags: 0 });
      push("close", { reason, reasonCode });
    });
  }

  /** Only a status that was asked for says how much is queued. */
  pushStatus(isAsked = false): void {
    if (!this.isClosed)
      this.owner.push("status", {
        handle: this.handle,
        flags: this.flags,
        queued: isAsked ? this.connection?.queuedBytes : undefined,
      });
  }

  close(): void {
    this.isClosed = true;
    this.stop?.();
    this.connection?.setPaused(false);
    this.connection?.close();
  }
}
