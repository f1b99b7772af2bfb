// SLEP 6.8.3 and 6.9.4.

import { inflateRawSync } from "node:zlib";
import { crc32c } from "../../base/checksums.js";
import { Timer } from "../../base/clock.js";
import { errorCode } from "../../base/errors.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { type Block, type DataIndication, TxMode } from "../../wire/s5066/primitives.js";
import { within } from "../sis/sap.js";
import { Control, type ControlPdu, type DataPdu, Reason, rangesOf, SlepError } from "./pdu.js";
import type { Path, SlepQueue } from "./queue.js";

const MAX_TRANSFERS = 4096;
/** Unfinished datagrams may hold this many times the largest between them. */
const HELD_DATAGRAMS = 4;
const MAX_REQUESTS = 64;
const STALE_SECONDS = 12 * 3600;
const SKEW_SECONDS = 600;

/** A SLEP datagram that has come whole. */
export interface Datagram {
  source: NodeAddress;
  destination: NodeAddress;
  priority: number;
  data: Buffer;
}

/** What came of an unreliable datagram that is damaged or incomplete. */
export interface PartialDatagram extends Omit<Datagram, "data"> {
  isCompressed: boolean;
  /** Undefined for each that never came. `faults` are the parts of a block that are damaged or missing. */
  blocks: ({ data: Buffer; faults: Block[] } | undefined)[];
}

export interface DatagramHandlers {
  datagram(datagram: Datagram): void;
  partial(datagram: PartialDatagram): void;
  /** It is acknowledged when this returns. To reject it, throw a SlepError. */
  reliable(datagram: Datagram): unknown;
}

interface Transfer {
  first: DataPdu;
  blocks: Map<number, { data: Buffer; faults: Block[] }>;
  /** Of each good block. They outlast the blocks, to tell a repeat from a new use of the ID. */
  sums: Map<number, number>;
  bytes: number;
  isOver: boolean;
  response?: Pick<ControlPdu, "control" | "reason">;
  timer: Timer;
}

export class DatagramReceiver {
  private readonly transfers = new Map<string, Transfer>();
  private heldBytes = 0;

  constructor(
    private readonly queue: SlepQueue,
    private readonly handlers: DatagramHandlers,
  ) {}

  handleData(pdu: DataPdu, indication: DataIndication): void {
    const { source, destination, priority = 0, txMode, damaged = [], missing = [] } = indication;
    const { settings } = this.queue;
    const isReliable = txMode === TxMode.Arq;
    const about = { source, destination, priority };
    const headerBytes = indication.data.length - pdu.data.length;
    const faults = [...damaged, ...missing].map(({ offset, size }) => ({ offset: offset - headerBytes, size }));
    if (faults.some(({ offset }) => offset < 0 || !settings.blockFragments)) return;
    if (pdu.id === undefined) {
      if (!isReliable) this.deliverSingle(pdu, about, faults);
      return;
    }
    const key = `${source} ${isReliable} ${pdu.id}`;
    const transfer = this.transferFor(
      key,
      pdu,
      faults.length === 0,
      (old) => !isReliable && this.deliverPartial(old, about),
    );
    if (!transfer || transfer.isOver || transfer.sums.has(pdu.block)) return;
    this.hold(transfer, pdu.data.length - (transfer.blocks.get(pdu.block)?.data.length ?? 0));
    transfer.blocks.set(pdu.block, { data: Buffer.from(pdu.data), faults });
    if (faults.length === 0) transfer.sums.set(pdu.block, crc32c(pdu.data));
    transfer.timer.start(isReliable ? settings.retainMs : settings.partialMs);
    const outcome = this.outcomeOf(transfer);
    if (outcome === undefined) return;
    this.release(transfer);
    if (isReliable) void this.respond(transfer, about, pdu.id, outcome);
    else if (typeof outcome !== "number") this.handlers.datagram({ ...about, data: outcome });
  }

  handleControl({ control, id, block = 0, upper = block }: ControlPdu, path: Path): void {
    const transfer = this.transfers.get(`${path.peer} true ${id}`);
    const reply = (fields: Pick<ControlPdu, "control" | "block" | "upper">): void =>
      this.queue.addControl(path, { isStream: false, id, ...fields });
    if (control === Control.Discard) {
      if (transfer) this.release(transfer);
      reply({ control: Control.DiscardAck });
    } else if (!transfer)
      reply({
        control: Control.DatagramRepeat,
        ...(control === Control.Probe ? { block: 1, upper: 0 } : { block, upper }),
      });
    else if (!transfer.isOver) {
      const isWanted = (number: number): boolean =>
        !transfer.sums.has(number) && (control === Control.Probe || (number >= block && number <= upper));
      for (const range of rangesOf([...Array(transfer.first.count).keys()].filter(isWanted)).slice(0, MAX_REQUESTS))
        reply({ control: Control.DatagramRepeat, ...range });
    } else if (transfer.response && control === Control.Probe) reply(transfer.response);
  }

  stop(): void {
    for (const { timer } of this.transfers.values()) timer.stop();
  }

  private transferFor(
    key: string,
    pdu: DataPdu,
    isWhole: boolean,
    onExpiry: (transfer: Transfer) => unknown,
  ): Transfer | undefined {
    const old = this.transfers.get(key);
    const sum = isWhole ? old?.sums.get(pdu.block) : undefined;
    if (
      old?.first.count === pdu.count &&
      old.first.isCompressed === pdu.isCompressed &&
      (sum === undefined || sum === crc32c(pdu.data))
    )
      return old;
    // A block that does not fit is from a sender that has restarted and used the ID again.
    this.forget(key);
    const ageSeconds = (Math.floor(this.queue.sap.clock.nowMs() / 1000) - (pdu.id ?? 0)) & 0xffff;
    if (ageSeconds >= STALE_SECONDS && ageSeconds < 0x10000 - SKEW_SECONDS) return undefined;
    if (this.transfers.size >= MAX_TRANSFERS) this.forget([...this.transfers.keys()][0]);
    const timer = new Timer(this.queue.sap.linkClock, () => {
      if (!transfer.isOver) onExpiry(transfer);
      this.forget(key);
    });
    const transfer: Transfer = {
      first: { ...pdu, data: Buffer.alloc(0) },
      blocks: new Map(),
      sums: new Map(),
      bytes: 0,
      isOver: false,
      timer,
    };
    this.transfers.set(key, transfer);
    return transfer;
  }

  /** The datagram, or why there will be none; undefined until that is known. */
  private outcomeOf({ first, blocks, sums, bytes }: Transfer): Buffer | Reason | undefined {
    const { maxDatagramBytes } = this.queue.settings;
    if (bytes > maxDatagramBytes) return Reason.TooLarge;
    if (this.heldBytes > HELD_DATAGRAMS * maxDatagramBytes) return Reason.Temporary;
    if (sums.size < first.count) return undefined;
    return this.expand(
      Buffer.concat([...blocks].sort(([a], [b]) => a - b).map(([, { data }]) => data)),
      first.isCompressed,
    );
  }

  private expand(data: Buffer, isCompressed: boolean): Buffer | Reason {
    try {
      return isCompressed ? inflateRawSync(data, { maxOutputLength: this.queue.settings.maxDatagramBytes }) : data;
    } catch (error) {
      return errorCode(error) === "ERR_BUFFER_TOO_LARGE" ? Reason.TooLarge : Reason.ParseError;
    }
  }

  private deliverSingle({ data, isCompressed }: DataPdu, about: Omit<Datagram, "data">, faults: Block[]): void {
    const whole = faults.length === 0 ? this.expand(data, isCompressed) : undefined;
    if (Buffer.isBuffer(whole)) this.handlers.datagram({ ...about, data: whole });
    else if (faults.length > 0 && this.queue.settings.partialDatagrams)
      this.handlers.partial({ ...about, isCompressed, blocks: [{ data, faults }] });
  }

  private deliverPartial({ first, blocks }: Transfer, about: Omit<Datagram, "data">): void {
    if (this.queue.settings.partialDatagrams)
      this.handlers.partial({
        ...about,
        isCompressed: first.isCompressed,
        blocks: Array.from({ length: first.count }, (_, n) => blocks.get(n)),
      });
  }

  private async respond(
    transfer: Transfer,
    about: Omit<Datagram, "data">,
    id: number,
    outcome: Buffer | Reason,
  ): Promise<void> {
    const { sap, settings } = this.queue;
    try {
      if (typeof outcome === "number") throw new SlepError(outcome, "");
      await within(
        sap.clock,
        settings.responseMs,
        Promise.resolve(this.handlers.reliable({ ...about, data: outcome })),
        "",
      );
      transfer.response = { control: Control.DatagramAck };
    } catch (error) {
      transfer.response = {
        control: Control.DatagramNack,
        reason: error instanceof SlepError ? error.reason : Reason.NotConfirmed,
      };
    }
    if (settings.confirmsDatagrams)
      this.queue.addControl(
        { peer: about.source, priority: about.priority },
        { isStream: false, id, ...transfer.response },
      );
  }

  private hold(transfer: Transfer, bytes: number): void {
    transfer.bytes += bytes;
    this.heldBytes += bytes;
  }

  private release(transfer: Transfer): void {
    this.hold(transfer, -transfer.bytes);
    transfer.blocks.clear();
    transfer.isOver = true;
  }

  private forget(key: string): void {
    const transfer = this.transfers.get(key);
    transfer?.timer.stop();
    if (transfer) this.release(transfer);
    this.transfers.delete(key);
  }
}
