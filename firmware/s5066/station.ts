import { Channel } from "./channel/channel";
import { ListenFirst, Turn } from "./channel/listen-first";
import { Context } from "./context";
import { Counter } from "./counters";
import { HfModem } from "./modem/modem";
import { NO_LIMIT_MS } from "./rate/link-rates";
import { PlanMode } from "./rate/plan-mode";
import { Reception } from "./rate/reception";
import { Job, Ring } from "./ring/ring";
import { Service } from "./settings";
import { DataTransfer } from "./transfer/data-transfer";
import { Emitter } from "./transfer/emitter";
import { Phase } from "./transfer/management";
import { NonArqSender } from "./transfer/non-arq-sender";
import { Plan } from "./transfer/plan";
import { Planner } from "./transfer/planner";
import { PlanOwner, Transmitter } from "./transfer/transmitter";
import { Dpdu, MAX_DPDU_BYTES } from "./wire/dpdu";

/** Replies, three lines for each link, a table for each ring member, and the rest for non-ARQ messages. */
const PLAN_LINES = 160;
/** In full duplex one short plan follows another, so that acknowledgements and urgent data never wait long. */
const DUPLEX_PLAN_MS = 2000;
/** It has no ends to go by, so what is heard is judged in stretches this long. */
const DUPLEX_RECEPTION_MS = 10000;

export interface Monitor {
  handleTraffic(dpdu: Dpdu, wasSent: bool): void;
}

/** Decides when the node transmits: by the token ring, by listening first, or in full duplex whenever it has cause. */
export class Station implements PlanOwner {
  readonly channel!: Channel;
  readonly ring!: Ring;
  readonly transmitter!: Transmitter;
  monitor: Monitor | null = null;
  private readonly plan: Plan = new Plan(PLAN_LINES);
  private readonly listenFirst!: ListenFirst;
  private readonly planner!: Planner;
  private readonly emitter!: Emitter;
  private readonly reception: Reception = new Reception();
  private wasBusy: bool = false;
  private address: i32 = 0;
  private usesRing: bool = false;

  constructor(
    private readonly context: Context,
    private readonly modem: HfModem,
    private readonly transfer: DataTransfer,
  ) {
    const channel = new Channel(context);
    const plan = this.plan;
    const nonArq = new NonArqSender(context);
    const ring = new Ring(context, channel, plan, transfer.ladder);
    const emitter = new Emitter(context, plan, transfer.links, nonArq, ring.messages);
    this.channel = channel;
    this.ring = ring;
    this.listenFirst = new ListenFirst(context, channel);
    this.planner = new Planner(
      context,
      plan,
      transfer.links,
      transfer.replies,
      nonArq,
      new PlanMode(context, plan, transfer.links, transfer.ladder),
    );
    this.emitter = emitter;
    this.transmitter = new Transmitter(context, modem, emitter);
  }

  private get maySend(): bool {
    const context = this.context;
    return (
      context.address !== 0 &&
      context.settings.service.value !== Service.Emcon &&
      this.transfer.management.phase !== Phase.Retuning
    );
  }

  /** A member of a ring sends in every cycle, and never needs to. */
  private get mayIdentifyAlone(): bool {
    return (
      this.context.pacing.owesIdentity && !this.usesRing && this.channel.quietMs > u32(2 * this.context.replyWaitMs)
    );
  }

  handleDpdu(dpdu: Dpdu): void {
    const context = this.context;
    const isFullDuplex = context.settings.isFullDuplex;
    const startMs = context.nowMs - this.modem.ageMs(dpdu);
    this.followSettings();
    if (dpdu.source === context.address || (this.transmitter.isKeyed && !isFullDuplex)) return;
    context.count(dpdu.isIntact ? Counter.Heard : Counter.HeardDamaged);
    context.heard.note(dpdu.source, context.nowMs, this.modem.signalToNoiseDb());
    this.measure(dpdu, startMs);
    (this.monitor as Monitor).handleTraffic(dpdu, false);
    if (!isFullDuplex) this.channel.handleDpdu(dpdu, startMs);
    if (this.usesRing) this.ring.handleDpdu(dpdu);
    else this.listenFirst.handleDpdu(dpdu);
    this.transfer.handleDpdu(dpdu, startMs, this.reception.rate);
  }

  poll(): void {
    const settings = this.context.settings;
    const channel = this.channel;
    this.followSettings();
    this.transmitter.poll(this);
    if (this.reception.isOpen && this.modem.hearsCarrier())
      this.reception.handleDecibels(this.modem.signalToNoiseDb(), this.context.nowMs);
    else if (settings.isFullDuplex) this.finishReception();
    if (this.transmitter.isKeyed) return;
    const hasEnded = channel.poll(!settings.isFullDuplex && this.modem.hearsCarrier());
    if (channel.isBusy && !this.wasBusy) this.listenFirst.handleStart();
    this.wasBusy = channel.isBusy;
    if (hasEnded) this.finishReception();
    if (hasEnded && this.usesRing) this.ring.handleQuiet();
    else if (hasEnded) this.listenFirst.handleQuiet();
    if (channel.isBusy || !this.maySend || !this.modem.isReady()) return;
    if (this.usesRing) this.planForRing();
    else if (settings.isFullDuplex) this.planForDuplex();
    else this.planAfterListening();
    if (this.plan.length === 0 && !this.mayIdentifyAlone) {
      this.planner.finish();
      return;
    }
    channel.handleKeyed();
    this.listenFirst.handleStart();
    this.transmitter.key();
  }

  completePlan(): void {
    this.planner.handleKeyed();
    if (this.usesRing) this.ring.closePlan();
    if (this.context.pacing.format && !this.context.settings.isFullDuplex) this.planner.useLastBlock();
  }

  handleDpduSent(dpdu: Dpdu): void {
    this.context.count(Counter.Sent);
    (this.monitor as Monitor).handleTraffic(dpdu, true);
  }

  continuePlan(keyedMs: i32): bool {
    const context = this.context;
    const hasTime =
      keyedMs + DUPLEX_PLAN_MS + context.pacing.leadMs + context.transmissionMs(MAX_DPDU_BYTES) <
      1000 * context.settings.maxTxSeconds.value;
    if (!context.settings.isFullDuplex || !hasTime || this.transfer.management.phase !== Phase.Idle) return false;
    this.finishPlan();
    const link = this.transfer.links.sole;
    this.beginDuplexTurn();
    // Another rate needs another preamble.
    if (link && link.isUp && context.variesRate && link.connection.hasSent && link.dataRate !== context.rate)
      return false;
    this.planner.begin(DUPLEX_PLAN_MS, 0, true, true);
    return this.plan.length > 0;
  }

  handleUnkeyed(): void {
    const asked = this.planner.asked;
    this.finishPlan();
    this.planner.handleUnkeyed();
    this.channel.handleUnkeyed();
    this.transfer.management.handleUnkeyed();
    this.listenFirst.failures = asked ? asked.misses : 0;
    this.listenFirst.handleSent(asked !== null);
    if (this.usesRing) this.ring.handleSent();
  }

  private measure(dpdu: Dpdu, startMs: i32): void {
    const context = this.context;
    const reception = this.reception;
    const isLong = context.settings.isFullDuplex && reception.lengthMs > DUPLEX_RECEPTION_MS;
    if (dpdu.source !== reception.source || isLong) this.finishReception();
    if (!reception.isOpen) reception.open(dpdu.source, startMs, this.modem.heardRate());
    reception.handleDpdu(dpdu, startMs, context.since(startMs));
    reception.handleDecibels(this.modem.signalToNoiseDb(), this.context.nowMs);
  }

  private finishReception(): void {
    if (this.reception.isOpen) this.transfer.rateChoice.handleReception(this.reception);
    this.reception.isOpen = false;
  }

  private followSettings(): void {
    const context = this.context;
    const isNew = this.address !== context.address || this.usesRing !== context.settings.usesRing;
    if (isNew || !this.maySend) this.transmitter.stop(this);
    if (isNew) this.transfer.links.loseAll();
    // A silent node's answers would be stale by the time it could send them.
    if (isNew || context.settings.service.value === Service.Emcon) {
      this.transfer.replies.waiting.clear();
      this.ring.restart();
    }
    this.address = context.address;
    this.usesRing = context.settings.usesRing;
  }

  private planForRing(): void {
    const ring = this.ring;
    ring.poll();
    if (ring.job === Job.None) return;
    const closingBytes = ring.messages.closingBytes;
    if (!ring.openPlan(this.context.budgetBytes(NO_LIMIT_MS) - closingBytes) || this.plan.length === 0) return;
    this.transfer.links.beginTurn(ring.roster.turnsPerCycle, 0);
    this.planner.begin(NO_LIMIT_MS, closingBytes, true, true);
  }

  private planForDuplex(): void {
    this.beginDuplexTurn();
    this.planner.begin(DUPLEX_PLAN_MS, 0, true, true);
  }

  private beginDuplexTurn(): void {
    const context = this.context;
    this.transfer.links.beginTurn(1, context.replyWaitMs + DUPLEX_PLAN_MS + context.airMs(MAX_DPDU_BYTES));
    this.transfer.rateChoice.consider();
  }

  private planAfterListening(): void {
    const turn = this.listenFirst.turn;
    if (turn === Turn.None) return;
    this.transfer.links.beginTurn(1, 0);
    if (turn === Turn.Full) this.transfer.rateChoice.consider();
    this.planner.begin(NO_LIMIT_MS, 0, turn === Turn.Full, false);
    if (this.plan.length === 0) this.listenFirst.skipTurn();
  }

  private finishPlan(): void {
    this.emitter.finish();
    this.planner.finish();
  }
}
