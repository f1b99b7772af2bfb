// What the console says of the network card.

import { label } from "../../console/board-commands";
import { LongCommand } from "../../console/terminal";
import { Writer } from "../../console/writer";
import { Station } from "../station";
import { MAX_BINDINGS } from "./bindings";
import { NetworkCard } from "./card";

function writeMacText(out: Writer, mac: u64): Writer {
  for (let shift = 40; shift >= 0; shift -= 8) out.hex(u32(mac >> shift), 2).text(shift > 0 ? ":" : "");
  return out;
}

/** For a board whose data_port is ethernet. */
export function writeCardState(out: Writer, card: NetworkCard): void {
  const port = card.port;
  label(out, "ethernet");
  if (!port.isShown) out.line("not yet shown to the computer; type save, and then reboot");
  else if (!port.open) out.line("no driver on the computer has taken it up");
  else writeMacText(out.text(port.bitsPerSecond > 0 ? "up" : "down").text(", computer "), port.computerMac).line();
}

/** `display DHCP_ARP`. It goes a line at a time, since full tables are longer than a reply may be. */
export class BindingList implements LongCommand {
  private index: i32 = 0;
  private hasShownAny: bool = false;

  constructor(
    private readonly card: NetworkCard,
    private readonly station: Station,
  ) {}

  begin(): BindingList {
    this.index = 0;
    this.hasShownAny = false;
    return this;
  }

  resume(out: Writer): bool {
    const seconds = this.station.uptimeSeconds;
    while (this.index < 2 * MAX_BINDINGS) {
      const isLease = this.index < MAX_BINDINGS;
      const binding = (isLease ? this.card.dhcp.leases : this.card.arp.neighbours).all[this.index++ % MAX_BINDINGS];
      if (binding.until <= seconds) continue;
      label(out, isLease ? "lease" : "neighbour").dotted(binding.address);
      writeMacText(out.text(" at "), binding.mac).text(" for ");
      out.number(binding.until - seconds).line(" s");
      this.hasShownAny = true;
      return false;
    }
    if (!this.hasShownAny) out.line("no machine is known on the Ethernet");
    return true;
  }

  cancel(): void {
    // It holds nothing.
  }
}
