// SLEP 6.7: the message queue between its services and the node.

import { EventEmitter } from "node:events";
import { Timer } from "../../base/clock.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, TxMode } from "../../wire/s5066/primitives.js";
import type { SendOptions, SisError } from "../sis/client.js";
import { Rejection, type Sap } from "../sis/sap.js";
import { type ControlPdu, emitPdu, MAX_BLOCK_BYTES, MAX_HEADER_BYTES, type Pdu } from "./pdu.js";
import type { SlepSettings } from "./settings.js";

/** Enough to keep the node's window full. More would only stand in the way of a higher priority. */
const MAX_UNCONFIRMED = 96;
/** Control messages beyond these are dropped, which timers mend. */
const MAX_CONTROLS = 4096;
const MAX_CONTROLS_TO_A_PEER = 256;
const CONTROL_TRIES = 20;

export interface Path {
  peer: NodeAddress;
  priority: number;
}

export interface Entry extends Path {
  pdu: Pdu;
  owner?: object;
  options?: SendOptions;
  onSubmitted?(): void;
  /** With the node's rejection, or with nothing for its confirmation. */
  onReport?(rejection?: SisError): void;
}

export interface FlowEvents {
  /** Datagrams of a lower priority are refused. */
  priority: [lowest: number];
  destination: [peer: NodeAddress, isOpen: boolean];
  /** Anything has left the queue. */
  change: [];
}

/** Whether the U_PDU may have gone astray, or arrived after all, with nothing wrong in it. */
export const isPassing = ({ reason }: SisError): boolean =>
  reason === undefined || [Rejection.NotResponding, Rejection.Expired, Rejection.BuffersFull].includes(reason);

const rankOf = ({ priority, pdu }: Entry): number => 2 * priority + Number("control" in pdu);

export class SlepQueue extends EventEmitter<FlowEvents> {
  lowestPriority = 0;
  readonly delayed = new Map<NodeAddress, Timer>();
  /** Highest priority first, then control before data, then oldest first. */
  private entries: Entry[] = [];
  /** By peer, so that one which is silent holds up no other. */
  private readonly unconfirmed = new Map<NodeAddress, number>();
  /** The peer of each that is not yet confirmed. */
  private readonly controls: NodeAddress[] = [];
  private isPumping = false;

  constructor(
    readonly sap: Sap,
    readonly settings: SlepSettings,
  ) {
    super();
    this.setMaxListeners(0);
    sap.on("flow", () => this.pump());
  }

  get blockBytes(): number {
    return Math.min(MAX_BLOCK_BYTES, this.sap.mtu - MAX_HEADER_BYTES);
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  add(entry: Entry): void {
    this.entries.splice(this.entries.findLastIndex((other) => rankOf(other) >= rankOf(entry)) + 1, 0, entry);
    this.pump();
  }

  /** It is sent again if the node loses it. */
  addControl(
    { peer, priority }: Path,
    pdu: ControlPdu,
    rest: Pick<Entry, "owner" | "options" | "onReport"> = {},
    tries = 1,
  ): void {
    const onReport = (rejection?: SisError): void => {
      this.controls.splice(this.controls.indexOf(peer), 1);
      if (rejection && isPassing(rejection) && tries < CONTROL_TRIES)
        this.addControl({ peer, priority }, pdu, rest, tries + 1);
      else rest.onReport?.(rejection);
    };
    if (
      this.controls.length >= MAX_CONTROLS ||
      this.controls.filter((other) => other === peer).length >= MAX_CONTROLS_TO_A_PEER
    )
      return;
    this.controls.push(peer);
    this.add({ ...rest, peer, priority, pdu, onReport });
  }

  /** Its data, that is: control messages still go. */
  remove(owner: object): void {
    this.entries = this.entries.filter((entry) => entry.owner !== owner || "control" in entry.pdu);
    this.pump();
  }

  private pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    const mayGo = ({ peer, pdu }: Entry): boolean =>
      !this.delayed.has(peer) && ((this.unconfirmed.get(peer) ?? 0) < MAX_UNCONFIRMED || "control" in pdu);
    for (let at = this.entries.findIndex(mayGo); at >= 0 && this.sap.isFlowing; at = this.entries.findIndex(mayGo))
      this.submit(this.entries.splice(at, 1)[0]);
    this.isPumping = false;
    const lowest = (this.entries.find(({ peer }) => !this.delayed.has(peer))?.priority ?? -1) + 1;
    if (lowest !== this.lowestPriority) this.emit("priority", lowest);
    this.lowestPriority = lowest;
    this.emit("change");
  }

  private submit({ peer, priority, pdu, options, onSubmitted, onReport }: Entry): void {
    const report = (rejection?: SisError): void => {
      this.count(peer, -1);
      if (rejection && isPassing(rejection)) this.delay(peer);
      onReport?.(rejection);
      this.pump();
    };
    this.count(peer, 1);
    const ttlSeconds = pdu.isStream ? this.settings.streamTtlMs / 1000 : 0;
    // Never in order, which would let one application hold up another (6.3).
    this.sap
      .send(peer, emitPdu(pdu), {
        txMode: TxMode.Arq,
        confirm: Confirm.Node,
        asTheyArrive: true,
        priority,
        ttlSeconds,
        ...options,
      })
      .then(() => report(), report);
    onSubmitted?.();
  }

  private count(peer: NodeAddress, change: number): void {
    const count = (this.unconfirmed.get(peer) ?? 0) + change;
    if (count > 0) this.unconfirmed.set(peer, count);
    else this.unconfirmed.delete(peer);
  }

  private delay(peer: NodeAddress): void {
    if (this.delayed.has(peer)) return;
    const timer = new Timer(this.sap.clock, () => {
      this.delayed.delete(peer);
      this.emit("destination", peer, true);
      this.pump();
    });
    timer.start(this.settings.peerDelayMs);
    this.delayed.set(peer, timer);
    this.emit("destination", peer, false);
  }
}
