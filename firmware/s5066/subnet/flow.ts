import { Links, MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { Service } from "../settings";
import { MAX_CLIENT_MESSAGES, Reservation } from "../store/backlog";
import { Message, NO_SAP, Stage } from "../store/message";
import { blocksFor, Reserve } from "../store/pool";
import { DATA_HEADER_BYTES, MTU, TIME_TO_DIE_BYTES } from "../wire/cpdu";
import { NO_RATE, RATES_BPS } from "../wire/eow";
import { Outbox } from "./outbox";
import { Primitive } from "./primitives";
import { SAP_COUNT, Sap, Saps } from "./saps";

// A status, then its reason.
const OFF = 0x000;
const ON = 0x100;
const IN_EMCON = 0x201;
const TRANSMIT_ONLY = 0x500;
const RESERVED_BY_ANOTHER = 0x002;

/** Kept from the busy clients, for those that have nothing queued. */
const SPARE_MESSAGES = 16;
/** What may be received between saying that data can flow and the next request. */
const MARGIN_BLOCKS = 17;
/** 300 bit/s. Until a node that adapts has tried the path, it does not take on what would last hours on a poor one. */
const UNTRIED_RATE = 2;

/** Tells each client whether it may send: S_DATA_FLOW_ON and OFF, and S_SUBNET_AVAILABILITY. */
export class Flow {
  constructor(
    private readonly context: Context,
    private readonly saps: Saps,
    private readonly links: Links,
    private readonly outbox: Outbox,
  ) {}

  /** While data flows for a client, its next request will be taken, whatever its size. */
  update(): void {
    const context = this.context;
    const pool = context.pool;
    const all = this.saps.all;
    const requestBlocks = blocksFor(DATA_HEADER_BYTES + TIME_TO_DIE_BYTES + MTU);
    const queuedBlocks = this.count();
    let busy = 0;
    let idle = 0;
    for (let id = 0; id < SAP_COUNT; id++) {
      if (all[id].messages > 0) busy++;
      else if (all[id].isBound) idle++;
    }
    const usable = pool.blockCount - Reserve.Reception - MARGIN_BLOCKS;
    // Frames that arrive out of order need room too.
    const room = min(
      pool.freeBlocks - Reserve.Reception - MARGIN_BLOCKS,
      (this.isReceiving ? usable / 2 : usable) - queuedBlocks,
    );
    const hasRoom = room >= requestBlocks && context.backlog.count < MAX_CLIENT_MESSAGES;
    const hasSpare =
      room >= requestBlocks * (1 + min(idle, 2)) && context.backlog.count < MAX_CLIENT_MESSAGES - SPARE_MESSAGES;
    // More than two transmissions' worth would only make urgent data wait, and time run out.
    const share = min(
      usable / max(busy, 1),
      blocksFor((2 * RATES_BPS[this.likelyRate] * context.settings.maxTxSeconds.value) / 8) + requestBlocks,
    );
    for (let id = 0; id < SAP_COUNT; id++) {
      const sap = all[id];
      if (!sap.isBound) continue;
      const isWithinShare = sap.blocks < share && sap.messages * busy < MAX_CLIENT_MESSAGES;
      this.tellAvailability(sap);
      this.tellFlow(sap, sap.messages === 0 ? hasRoom : hasSpare && isWithinShare);
    }
  }

  private get likelyRate(): i32 {
    const settings = this.context.settings;
    const adapts = settings.adapts.isOn && !settings.usesRing;
    let rate = adapts ? min(settings.rate.value, UNTRIED_RATE) : settings.rate.value;
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.links.all[i];
      const advice = adapts ? link.rates.bulkAdvice : NO_RATE;
      if (link.isUp && link.connection.hasCarried)
        rate = max(rate, advice === NO_RATE ? link.dataRate : min(advice, link.dataRate));
    }
    return rate;
  }

  private get isReceiving(): bool {
    for (let i = 0; i < MAX_LINKS; i++) if (!this.links.all[i].connection.receiver.isEmpty) return true;
    return false;
  }

  /** Returns the blocks of the whole backlog. */
  private count(): i32 {
    const all = this.saps.all;
    let total = 0;
    for (let id = 0; id < SAP_COUNT; id++) all[id].blocks = all[id].messages = all[id].expedited = 0;
    for (let message = this.context.backlog.first; message; message = (message as Message).next) {
      const isSent = message.stage === Stage.AwaitingClient;
      const blocks = isSent ? 1 : blocksFor(message.length);
      total += blocks;
      if (message.sap === NO_SAP) continue;
      const sap = all[message.sap];
      sap.blocks += blocks;
      sap.messages++;
      if (message.isExpedited && !isSent) sap.expedited++;
    }
    return total;
  }

  private tellFlow(sap: Sap, flows: bool): void {
    if (
      flows !== sap.isFlowing &&
      this.outbox.begin(sap.channel, flows ? Primitive.DataFlowOn : Primitive.DataFlowOff).send()
    )
      sap.isFlowing = flows;
  }

  /** A new client is told only if something is amiss. */
  private tellAvailability(sap: Sap): void {
    const backlog = this.context.backlog;
    const service = this.context.settings.service.value;
    let availability = service === Service.Emcon ? IN_EMCON : service === Service.Broadcast ? TRANSMIT_ONLY : ON;
    if (backlog.reservation > Reservation.Link && backlog.reservedSap !== NO_SAP && backlog.reservedSap !== sap.id)
      availability = RESERVED_BY_ANOTHER;
    if (this.context.address === 0) availability = OFF;
    if (sap.availability < 0) sap.availability = ON;
    if (
      availability !== sap.availability &&
      this.outbox.begin(sap.channel, Primitive.SubnetAvailability).pair(availability).send()
    )
      sap.availability = availability;
  }
}
