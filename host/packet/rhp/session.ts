// One client of the RHP2 server, whatever carries its messages.

import { z } from "zod";
import { type Connection, QueueFull } from "../../base/connection.js";
import { Failure } from "../../base/errors.js";
import type { Port } from "../ax25/port.js";
import { InUse } from "../ax25/stack.js";
import { NoRoute } from "../netrom/transport.js";
import type { Addresses, Family } from "./family.js";
import { RhpSocket, type SocketOwner } from "./socket.js";
import { bytesOf, CODE_TEXTS, Code, encodeMessage, type Message, OpenFlag, parseMessage, RhpError } from "./wire.js";

const MAX_SOCKETS = 1024;
const MAX_NAME_LETTERS = 128;

const name = z
  .string()
  .max(MAX_NAME_LETTERS)
  .transform((text) => text.trim() || undefined)
  .nullish();
const count = z
  .union([z.number(), z.string().regex(/^\d+$/).transform(Number)])
  .pipe(z.number().int().min(0))
  .nullish();
const FIELDS = z.object({
  pfam: name,
  mode: name,
  local: name,
  remote: name,
  user: name,
  pass: z.string().max(MAX_NAME_LETTERS).nullish(),
  port: z.union([z.number().transform(String), name]).optional(),
  handle: count,
  flags: count,
  protocol: count,
  tos: count,
  data: z.string().transform(bytesOf).nullish(),
});
type Request = z.infer<typeof FIELDS>;

const FIELD_CODES: Record<string, Code> = {
  pfam: Code.BadFamily,
  mode: Code.BadMode,
  local: Code.BadLocal,
  remote: Code.BadRemote,
  port: Code.NoSuchPort,
  protocol: Code.BadProtocol,
};

interface SessionHost {
  families: Map<string, Family>;
  isTrusted: boolean;
  authenticate(user: string, password: string): Promise<boolean>;
  send(text: string): void;
}

function codeOf(error: Failure): Code {
  if (error instanceof RhpError) return error.code;
  if (error instanceof InUse) return Code.Duplicate;
  if (error instanceof QueueFull) return Code.NoBuffers;
  return error instanceof NoRoute ? Code.NoRoute : Code.BadParameter;
}

/** Those that the request gives. Port 0 is every port. */
function addressesIn({ port, local, remote, protocol, tos }: Request): Addresses {
  const all = { port: port === "0" ? undefined : port, local, remote, protocol, tos };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined && value !== null));
}

export class RhpSession implements SocketOwner {
  isCongested = false;
  isAuthorised: boolean;
  private readonly sockets = new Map<number, RhpSocket>();
  private nextHandle = 1;
  private seqno = 0;
  private isClosed = false;
  /** While a request is being served, what it causes waits for its reply. */
  private held: string[] | undefined;

  private readonly handlers = new Map<string, (request: Request) => Message | undefined | Promise<Message>>([
    ["auth", (request) => this.auth(request)],
    ["open", (request) => this.open(request)],
    ["socket", (request) => ({ handle: this.create(request).handle })],
    ["bind", (request) => this.on(request, (socket) => this.bind(socket, request))],
    ["listen", (request) => this.on(request, (socket) => this.listen(socket, request))],
    ["connect", (request) => this.on(request, (socket) => socket.connect(addressesIn(request)))],
    ["send", (request) => this.send(request)],
    ["sendto", (request) => this.send(request)],
    ["status", (request) => void this.socketIn(request).pushStatus(true)],
    ["close", (request) => this.on(request, (socket) => this.dispose(socket))],
    // LinBPQ's, which WhatsPac sends.
    ["keepalive", () => ({})],
  ]);

  constructor(private readonly host: SessionHost) {
    this.isAuthorised = host.isTrusted;
  }

  /** Give it the next message only when this one is done. */
  async handle(bytes: Buffer): Promise<void> {
    if (this.isClosed) return;
    const message = parseMessage(bytes) ?? {};
    const typed = typeof message.type === "string" ? message.type.slice(0, MAX_NAME_LETTERS) : "";
    const type = this.isAuthorised ? typed.toLowerCase() : "auth";
    const echo = (value: unknown): unknown =>
      typeof value === "number" || (typeof value === "string" && value.length <= MAX_NAME_LETTERS) ? value : undefined;
    const reply = (code: Code, fields: Message): void =>
      this.host.send(
        encodeMessage({
          type: `${this.handlers.has(type) ? type : typed || "error"}Reply`,
          id: echo(message.id),
          handle: echo(message.handle),
          errCode: code,
          errText: CODE_TEXTS[code],
          ...fields,
        }),
      );
    this.held = type === "auth" ? undefined : [];
    try {
      if (type !== typed.toLowerCase()) throw new RhpError(Code.Unauthorised);
      const fields = await this.serve(type, message);
      if (fields) reply(Code.Ok, fields);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const code = codeOf(error);
      reply(code, { reason: error.message === CODE_TEXTS[code] ? undefined : error.message });
    }
    for (const text of this.held ?? []) this.host.send(text);
    this.held = undefined;
  }

  push(type: string, fields: Message): void {
    const text = encodeMessage({ type, seqno: this.seqno++, ...fields });
    if (this.held) this.held.push(text);
    else this.host.send(text);
  }

  accept(listener: RhpSocket, connection: Connection, port?: Port): void {
    if (this.sockets.size >= MAX_SOCKETS) {
      connection.close();
      return;
    }
    const child = this.add(listener.kind, listener.mode);
    this.push("accept", {
      handle: listener.handle,
      child: child.handle,
      remote: connection.remote,
      local: connection.local,
      port: port?.name,
    });
    child.adopt(connection);
    child.pushStatus();
  }

  /** While it is, streams are paused and datagrams are dropped. */
  setCongested(isCongested: boolean): void {
    if (isCongested === this.isCongested) return;
    this.isCongested = isCongested;
    for (const { connection } of this.sockets.values()) connection?.setPaused(isCongested);
  }

  close(): void {
    this.isClosed = true;
    for (const socket of this.sockets.values()) this.dispose(socket);
  }

  private serve(type: string, message: Message): Message | undefined | Promise<Message> {
    const handler = this.handlers.get(type);
    if (!handler) throw new RhpError(Code.BadType, type ? undefined : "a message is a JSON object with a type");
    const { data, error } = FIELDS.safeParse(message);
    if (data) return handler(data);
    const field = String(error.issues[0].path[0]);
    throw new RhpError(
      type === "auth" ? Code.Unauthorised : (FIELD_CODES[field] ?? Code.BadParameter),
      `"${field}" has the wrong form`,
    );
  }

  private async auth({ user, pass }: Request): Promise<Message> {
    if (!(await this.host.authenticate(user ?? "", pass ?? ""))) throw new RhpError(Code.Unauthorised);
    this.isAuthorised = true;
    return {};
  }

  private async open(request: Request): Promise<Message> {
    const socket = this.create(request);
    try {
      socket.bind(addressesIn(request));
      // The prompt can only be called.
      const isActive = (request.flags ?? 0) & OpenFlag.Active || !("listen" in socket.mode);
      if (socket.isStream && isActive) socket.connect({});
      else await this.listen(socket, request);
      return { handle: socket.handle };
    } catch (error) {
      this.dispose(socket);
      throw error;
    }
  }

  private create(request: Request): RhpSocket {
    const [familyName, modeName] = [request.pfam, request.mode].map((word) => word?.toLowerCase() ?? "");
    const { families } = this.host;
    const family = families.get(familyName);
    if (!family) throw new RhpError(Code.BadFamily, `this station has ${[...families.keys()].join(", ")}`);
    const mode = family.get(modeName);
    if (!mode) throw new RhpError(Code.BadMode, `${familyName} has ${[...family.keys()].join(", ")}`);
    if (this.sockets.size >= MAX_SOCKETS) throw new RhpError(Code.NoMemory, `a client may have ${MAX_SOCKETS} sockets`);
    const socket = this.add(`${familyName} ${modeName}`, mode());
    socket.addresses.protocol = request.protocol ?? undefined;
    return socket;
  }

  private add(kind: string, mode: RhpSocket["mode"]): RhpSocket {
    const socket = new RhpSocket(this, this.nextHandle++, kind, mode);
    this.sockets.set(socket.handle, socket);
    return socket;
  }

  private socketIn({ handle }: Request): RhpSocket {
    if (typeof handle !== "number") throw new RhpError(Code.BadParameter, "there is no handle");
    const socket = this.sockets.get(handle);
    if (!socket) throw new RhpError(Code.BadHandle);
    return socket;
  }

  private async on(request: Request, action: (socket: RhpSocket) => unknown): Promise<Message> {
    await action(this.socketIn(request));
    return {};
  }

  /** A datagram socket receives as soon as it is bound. */
  private async bind(socket: RhpSocket, request: Request): Promise<void> {
    if (!request.local && !socket.isTap) throw new RhpError(Code.BadLocal, "there is no local address");
    socket.bind(addressesIn(request));
    if (!socket.isStream && !socket.isTap) await this.listen(socket, request);
  }

  private listen(socket: RhpSocket, { flags }: Request): Promise<void> {
    const isTwin = (other: RhpSocket): boolean =>
      other !== socket && other.isReceiving && other.identity === socket.identity;
    if (!socket.isStream && this.sockets.values().some(isTwin)) throw new RhpError(Code.Duplicate);
    return socket.listen(flags ?? 0);
  }

  private send(request: Request): Message {
    const socket = this.socketIn(request);
    if (!request.data) throw new RhpError(Code.BadParameter, "there is no data");
    socket.send(addressesIn(request), request.data);
    return { status: socket.isStream ? socket.flags : undefined };
  }

  private dispose(socket: RhpSocket): void {
    this.sockets.delete(socket.handle);
    socket.close();
  }
}
