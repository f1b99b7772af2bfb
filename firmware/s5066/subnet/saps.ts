import { Context } from "../context";
import { Service } from "../settings";
import { Message, NO_SAP } from "../store/message";
import { MTU } from "../wire/cpdu";
import { Outbox } from "./outbox";
import { Primitive, TxMode, Unbinding } from "./primitives";

export const SAP_COUNT = 16;
const MAX_INVALID = 10;
/** A client has this long to answer a keep-alive. One that comes so soon after the node's own is taken for the answer. */
const KEEP_ALIVE_MS = 10000;

enum BindRefusal {
  NoResources = 1,
  SapTaken = 3,
  NoArq = 4,
}

export class Sap {
  isBound: bool = false;
  channel: i32 = 0;
  rank: i32 = 0;
  /** The 12 bits of its usual service. */
  mode: i32 = 0;
  /** These two are what its client was last told. */
  isFlowing: bool = true;
  availability: i32 = 0;
  invalidCount: i32 = 0;
  heardAtMs: i32 = 0;
  keptAliveAtMs: i32 = 0;
  isProbed: bool = false;
  /** What it has in the backlog, as last counted. */
  blocks: i32 = 0;
  messages: i32 = 0;
  expedited: i32 = 0;

  constructor(public readonly id: i32) {}
}

export interface SapWatcher {
  handleUnbound(sap: Sap): void;
}

/** Which client is bound to each subnetwork access point. */
export class Saps {
  readonly all: StaticArray<Sap> = new StaticArray<Sap>(SAP_COUNT);
  watcher: SapWatcher | null = null;

  constructor(
    private readonly context: Context,
    private readonly outbox: Outbox,
  ) {
    for (let id = 0; id < SAP_COUNT; id++) this.all[id] = new Sap(id);
  }

  onChannel(channel: i32): Sap | null {
    for (let id = 0; id < SAP_COUNT; id++)
      if (this.all[id].isBound && this.all[id].channel === channel) return this.all[id];
    return null;
  }

  /** A client has one SAP, since its requests do not say which they are from. */
  bind(channel: i32, id: i32, rank: i32, mode: i32): void {
    const sap = this.all[id];
    const held = this.onChannel(channel);
    let refusal = 0;
    if (held && held !== sap) refusal = BindRefusal.NoResources;
    else if (!held && sap.isBound && rank <= sap.rank) refusal = BindRefusal.SapTaken;
    else if (this.forbids(mode)) refusal = BindRefusal.NoArq;
    if (refusal !== 0) {
      this.outbox.begin(channel, Primitive.BindRejected).byte(refusal).send();
      return;
    }
    if (!held && sap.isBound) this.evict(sap, Unbinding.Displaced);
    sap.isBound = sap.isFlowing = true;
    sap.isProbed = false;
    sap.channel = channel;
    sap.rank = rank;
    sap.mode = mode;
    sap.availability = -1;
    sap.invalidCount = 0;
    sap.heardAtMs = this.context.nowMs;
    sap.keptAliveAtMs = this.context.nowMs - KEEP_ALIVE_MS;
    this.outbox
      .begin(channel, Primitive.BindAccepted)
      .byte(id << 4)
      .pair(MTU)
      .send();
  }

  /** What it has queued is still sent, but a later client of the SAP hears nothing of it. */
  unbind(sap: Sap): void {
    sap.isBound = false;
    for (let message = this.context.backlog.first; message; message = (message as Message).next)
      if (message.sap === sap.id) message.sap = i8(NO_SAP);
    (this.watcher as SapWatcher).handleUnbound(sap);
  }

  unbindAll(): void {
    for (let id = 0; id < SAP_COUNT; id++) if (this.all[id].isBound) this.unbind(this.all[id]);
  }

  evict(sap: Sap, reason: Unbinding): void {
    this.outbox.begin(sap.channel, Primitive.UnbindIndication).byte(reason).send();
    this.unbind(sap);
  }

  handleInvalid(sap: Sap): void {
    if (++sap.invalidCount >= MAX_INVALID) this.evict(sap, Unbinding.TooManyInvalid);
  }

  handleKeepAlive(sap: Sap): void {
    if (u32(this.context.since(sap.keptAliveAtMs)) >= u32(KEEP_ALIVE_MS)) this.keepAlive(sap);
  }

  poll(): void {
    const context = this.context;
    const intervalMs = 1000 * context.settings.keepAliveSeconds.value;
    for (let id = 0; id < SAP_COUNT; id++) {
      const sap = this.all[id];
      if (!sap.isBound) continue;
      // A client that has been told to wait may have its answer stuck behind its data.
      if (intervalMs === 0 || !sap.isFlowing) this.handleHeard(sap);
      if (this.forbids(sap.mode)) {
        this.evict(sap, Unbinding.NoArq);
      } else if (sap.isProbed) {
        if (context.since(sap.keptAliveAtMs) > KEEP_ALIVE_MS) this.evict(sap, Unbinding.Silent);
      } else if (context.since(sap.heardAtMs) > intervalMs) {
        sap.isProbed = true;
        this.keepAlive(sap);
      }
    }
  }

  handleHeard(sap: Sap): void {
    sap.heardAtMs = this.context.nowMs;
    sap.isProbed = false;
  }

  private keepAlive(sap: Sap): void {
    sap.keptAliveAtMs = this.context.nowMs;
    this.outbox.begin(sap.channel, Primitive.KeepAlive).send();
  }

  private forbids(mode: i32): bool {
    return mode >> 8 === TxMode.Arq && this.context.settings.service.value === Service.Broadcast;
  }
}
