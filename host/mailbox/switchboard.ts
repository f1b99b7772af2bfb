import { setMaxListeners } from "node:events";
import { isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { type Clock, sleep, WAKEFUL_CLOCK, WALL_CLOCK } from "../base/clock.js";
import { causeOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { PasswordTries } from "../base/password-tries.js";
import { serveCmep } from "./cmep/server.js";
import { serveDumb } from "./dumb/server.js";
import { serveJmp } from "./jmp/server.js";
import { bareCall, type Dialect } from "./model.js";
import { servePostOffice } from "./postoffice/server.js";
import { type ProtocolName, titleOf } from "./protocols.js";
import { serveSbbp } from "./sbbp/server.js";
import { type Caller, type Protocol, Session } from "./session.js";
import type { Mailbox } from "./store/mailbox.js";
import { serveSttp } from "./sttp/server.js";
import { Wire, WireEnded } from "./wire.js";

const PROTOCOLS: Record<ProtocolName, Protocol> = {
  jmp: serveJmp,
  sbbp: serveSbbp,
  sttp: serveSttp,
  dumb: serveDumb,
  postoffice: servePostOffice,
  cmep: serveCmep,
};

/** For a TCP client to take the last reply and close; and for anyone, when the mailbox is stopping. */
const [LINGER_MS, STOP_MS] = [5000, 500];
const COMPLAINT_GAP_MS = 60_000;
/** Callers by radio are counted apart, so that TCP cannot shut them out. */
const MAX_ON_AIR = 256;
const MAX_OF_A_STRANGER = 16;
const FREE_TRIES = 3;
/** What all the connections together may make the mailbox hold: this, or so many of the longest message if that is more. */
const [MAX_HELD_BYTES, MAX_HELD_MESSAGES] = [24 * 1024 * 1024, 16];

interface Running {
  wire: Wire;
  caller: Caller;
  /** As last counted, which may be more than it holds now. */
  heldBytes: number;
  done?: Promise<void>;
}

/** Whoever has one IPv6 address has its whole network. */
const originOf = ({ name, call }: Caller): string =>
  bareCall(call ?? "") ?? (isIPv6(name) && !name.includes(".") ? name.split(":", 4).join(":") : name);

/** Gives each stream, whatever carries it, a session of its protocol. */
export class Switchboard {
  onEvent: (caller: Caller, event: string, isError: boolean) => void = () => {};
  private readonly running = new Map<Duplex, Running>();
  private readonly stopper = new AbortController();
  private readonly tries: PasswordTries;
  private heldBytes = 0;
  private lastTurn = Promise.resolve();
  private readonly complainedMs = new Map<string, number>();

  constructor(
    private readonly mailbox: Mailbox,
    private readonly log: Log,
    private readonly clock: Clock = WALL_CLOCK,
  ) {
    mailbox.database.onFault = (cause) => this.complain(`the mailbox cannot write to its database: ${cause}`);
    setMaxListeners(0, this.stopper.signal);
    const wait = (ms: number, origin: string): Promise<unknown> => {
      this.complain(`${origin} keeps giving wrong passwords to the mailbox, and is being slowed`);
      return sleep(clock, ms, this.stopper.signal).catch(() => {});
    };
    this.tries = new PasswordTries(clock, wait, FREE_TRIES);
  }

  serve(name: ProtocolName, stream: Duplex, caller: Caller, dialect?: Dialect): void {
    void this.attend(titleOf(name), PROTOCOLS[name], stream, caller, dialect);
  }

  /** The same for any protocol. Resolves when the stream has closed. */
  async attend(
    title: string,
    protocol: Protocol,
    stream: Duplex,
    caller: Caller,
    dialect: Dialect = "specification",
  ): Promise<void> {
    const obstacle = this.obstacleTo(caller);
    if (obstacle || this.stopper.signal.aborted) {
      if (obstacle) this.complain(obstacle);
      stream.on("error", () => {}).destroy();
      return;
    }
    const wire = new Wire(stream, 1000 * this.mailbox.limits.idleSeconds, this.clock);
    const note = (event: string, isError = false): void => this.onEvent(caller, event, isError);
    const judge = (isRight: () => Promise<boolean>): Promise<boolean> =>
      this.tries.judge(originOf(caller), async () => !stream.destroyed && isRight());
    const running: Running = { wire, caller, heldBytes: 0 };
    this.running.set(stream, running);
    wire.nextTurn = this.nextTurn;
    wire.onGrowth = () => this.limitMemory(running);
    const session = new Session(this.mailbox, wire, caller, note, judge, dialect);
    running.done = this.run(title, protocol, session).finally(() => {
      this.running.delete(stream);
      this.heldBytes -= running.heldBytes;
      wire.onGrowth = () => {};
    });
    await running.done;
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    const cancel = WAKEFUL_CLOCK.after(STOP_MS, () => {
      for (const stream of this.running.keys()) stream.destroy();
    });
    for (const { wire } of this.running.values()) wire.stop();
    await Promise.all([...this.running.values()].map(({ done }) => done));
    cancel();
  }

  /** One in each round of the event loop: a dropped caller's reply is freed only when the round ends. */
  private readonly nextTurn = (): Promise<void> => {
    this.lastTurn = this.lastTurn.then(() => setImmediate());
    return this.lastTurn;
  };

  private obstacleTo(caller: Caller): string | undefined {
    const { connections } = this.mailbox.limits;
    const others = [...this.running.values()].filter((each) => each.caller.isOnAir === caller.isOnAir);
    const most = caller.isOnAir ? Math.min(connections, MAX_ON_AIR) : connections;
    if (others.length >= most) return `the mailbox is refusing callers: it has ${most} connections`;
    const origin = originOf(caller);
    const isCrowding =
      caller.isStranger && others.filter((each) => originOf(each.caller) === origin).length >= MAX_OF_A_STRANGER;
    return isCrowding ? `the mailbox is refusing ${origin}, which has ${MAX_OF_A_STRANGER} connections` : undefined;
  }

  /** Past the limit, those that hold the most are dropped, until a quarter of it is free. */
  private limitMemory(grown: Running): void {
    this.recount(grown);
    const most = Math.max(MAX_HELD_BYTES, MAX_HELD_MESSAGES * this.mailbox.limits.messageBytes);
    if (this.heldBytes <= most) return;
    const all = [...this.running.values()];
    for (const running of all) this.recount(running);
    for (const running of all.sort((a, b) => b.heldBytes - a.heldBytes)) {
      if (this.heldBytes <= 0.75 * most) return;
      this.complain("the mailbox is dropping the callers that make it hold the most memory");
      running.wire.drop();
      this.recount(running);
    }
  }

  private recount(running: Running): void {
    const bytes = running.wire.heldBytes;
    this.heldBytes += bytes - running.heldBytes;
    running.heldBytes = bytes;
  }

  private async run(title: string, protocol: Protocol, session: Session): Promise<void> {
    const { wire, caller } = session;
    session.note("connected");
    const last = await protocol(session).catch((error) => {
      if (!(error instanceof WireEnded)) this.complain(`a ${title} session failed: ${causeOf(error)}`);
      return undefined;
    });
    session.release();
    session.note("disconnected");
    await wire.close(caller.isOnAir ? wire.idleMs : LINGER_MS, last);
  }

  private complain(message: string): void {
    const nowMs = this.clock.nowMs();
    for (const [old, atMs] of this.complainedMs) if (nowMs - atMs > COMPLAINT_GAP_MS) this.complainedMs.delete(old);
    if (this.complainedMs.has(message)) return;
    this.complainedMs.set(message, nowMs);
    this.log(message);
  }
}
