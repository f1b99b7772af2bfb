import { RadioFault, RadioProbe, RadioSetup } from "../../hal/packet-radio";
import { Check, Report } from "./check";

/** By RadioFault. */
const FAULT_TEXTS: StaticArray<string> = [
  "",
  "no chip answers: check its 3.3 V and ground, SDN, nSEL and SCLK, and that SDI and SDO are not swapped",
  " is no Si446x: check SDO and SCLK, and keep the wires short",
  " does not start: check its crystal, and that SDN is low",
  "nIRQ does not fall: check its wire",
  "nIRQ does not rise: it is shorted to ground, or the wire is on another pin of the module",
  "it loses bytes: check SDI and SCLK, and keep the wires short",
];

/** A radio chip's identity, interrupt line and FIFO. */
export class RadioCheck implements Check {
  constructor(
    private readonly probe: RadioProbe,
    private readonly setup: RadioSetup,
  ) {}

  hasLoopback(): bool {
    return false;
  }

  begin(_wantsLoopback: bool, _loopbackAtUs: u32): void {
    this.probe.begin(this.setup);
  }

  poll(report: Report): bool {
    const probe = this.probe;
    if (!probe.poll()) return false;
    const fault = probe.fault();
    const isUp = fault === RadioFault.None || fault > RadioFault.NoPowerUp;
    const out = report.judge("radio", isUp);
    if (fault !== RadioFault.Silent) out.text("Si").hex(probe.part(), 4);
    if (isUp) out.text(", revision ").hex(probe.revision(), 2);
    out.line(isUp ? "" : FAULT_TEXTS[fault]);
    if (!isUp) return true;
    const interrupts = fault === RadioFault.None || fault === RadioFault.Fifo;
    report.judge("interrupt", interrupts).line(interrupts ? "nIRQ falls and rises" : FAULT_TEXTS[fault]);
    if (interrupts)
      report.judge("fifo", fault === RadioFault.None).line(fault ? FAULT_TEXTS[fault] : "fills and empties");
    return true;
  }

  end(): void {
    this.probe.end();
  }
}
