import type { Duplex } from "node:stream";
import { type Clock, WAKEFUL_CLOCK, WALL_CLOCK } from "../base/clock.js";
import { causeOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { serveCmep } from "./cmep/server.js";
import { serveDumb } from "./dumb/server.js";
import { serveJmp } from "./jmp/server.js";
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

/** Gives each stream, whatever carries it, a session of its protocol. */
export class Switchboard {
  onEvent: (caller: Caller, event: string, isError: boolean) => void = () => {};
  private readonly running = new Map<Duplex, { wire: Wire; done: Promise<void> }>();
  private readonly complainedMs = new Map<string, number>();
  private isStopping = false;

  constructor(
    private readonly mailbox: Mailbox,
    private readonly log: Log,
    private readonly clock: Clock = WALL_CLOCK,
  ) {
    mailbox.database.onFault = (cause) => this.complain(`the mailbox cannot write to its database: ${cause}`);
  }

  serve(name: ProtocolName, stream: Duplex, caller: Caller): void {
    const { connections, idleSeconds } = this.mailbox.limits;
    if (this.isStopping || this.running.size >= connections) {
      if (!this.isStopping) this.complain(`the mailbox is refusing callers: it has ${connections} connections`);
      stream.on("error", () => {}).destroy();
      return;
    }
    const wire = new Wire(stream, 1000 * idleSeconds, this.clock);
    const session = new Session(this.mailbox, wire, caller, (event, isError = false) =>
      this.onEvent(caller, event, isError),
    );
    this.running.set(stream, { wire, done: this.run(name, session).finally(() => this.running.delete(stream)) });
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    const cancel = WAKEFUL_CLOCK.after(STOP_MS, () => {
      for (const stream of this.running.keys()) stream.destroy();
    });
    for (const { wire } of this.running.values()) wire.stop();
    await Promise.all([...this.running.values()].map(({ done }) => done));
    cancel();
  }

  private async run(name: ProtocolName, session: Session): Promise<void> {
    const { wire, caller } = session;
    session.note("connected");
    const last = await PROTOCOLS[name](session).catch((error) => {
      if (!(error instanceof WireEnded)) this.complain(`a ${titleOf(name)} session failed: ${causeOf(error)}`);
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
