import type { AirNode, Arrival } from "../../device/virtual/npr-air.js";
import type { Modem } from "../../device/virtual/npr-antenna.js";
import type { NprSettings } from "../../wire/npr/options.js";
import { IpNode } from "../ip/node.js";

/** A station of either make: ours, or the model of an NPR-70. */
export type AnyNprNode = IpNode & AirNode & { powerOff(): void };

export class NprNode extends IpNode implements AirNode {
  modem: Modem | undefined;

  constructor(
    readonly createModem: () => Modem,
    readonly settings: NprSettings,
  ) {
    super();
  }

  get deadlineUs(): number {
    return this.modem?.deadlineUs ?? Number.POSITIVE_INFINITY;
  }

  get board(): Modem | undefined {
    return this.modem;
  }

  powerOn(): void {
    this.modem = this.createModem();
    this.turnRadioOn();
  }

  powerOff(): void {
    this.modem = undefined;
  }

  advance(): void {
    this.modem?.advance();
    this.collect();
  }

  expect(arrival: Arrival): void {
    this.modem?.expect?.(arrival);
  }

  hear(arrival: Arrival): void {
    this.modem?.hear(arrival);
    this.collect();
  }
}
