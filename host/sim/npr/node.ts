import { configure, runCommand } from "../../device/console.js";
import type { AirNode, Arrival } from "../../device/virtual/npr-air.js";
import type { Modem } from "../../device/virtual/npr-antenna.js";
import { parseIp } from "../../wire/ipv4.js";
import { DataPortReader, encodePacket, type LinkReport } from "../../wire/npr/data-port.js";
import type { NprSettings } from "../../wire/npr/options.js";

/** A simulated station: a modem, and the computer on its data port. */
export class NprNode implements AirNode {
  link: LinkReport = { state: "off" };
  onPacket: (packet: Buffer) => void = () => {};
  onLink: (link: LinkReport) => void = () => {};
  modem: Modem | undefined;
  private readonly reader = new DataPortReader({
    onPacket: (packet) => this.onPacket(packet),
    onReport: (link) => {
      this.link = link;
      this.onLink(link);
    },
  });

  constructor(
    readonly createModem: () => Modem,
    readonly settings: NprSettings,
  ) {}

  get deadlineUs(): number {
    return this.modem?.deadlineUs ?? Number.POSITIVE_INFINITY;
  }

  get board(): Modem | undefined {
    return this.modem;
  }

  /** 0 while it has none. */
  get address(): number {
    return "address" in this.link ? parseIp(this.link.address) : 0;
  }

  /** It remembers nothing of any earlier run. */
  powerOn(): void {
    this.modem = this.createModem();
    this.turnRadioOn();
  }

  /** Also for a modem that the caller has put in place. */
  turnRadioOn(): void {
    if (!this.modem) return;
    configure(this.modem, this.settings);
    runCommand(this.modem, "radio on");
    this.collect();
  }

  powerOff(): void {
    this.modem = undefined;
  }

  send(packet: Uint8Array): void {
    this.modem?.data.write(encodePacket(packet));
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

  private collect(): void {
    const bytes = this.modem?.data.read();
    if (bytes?.length) this.reader.process(bytes);
  }
}
