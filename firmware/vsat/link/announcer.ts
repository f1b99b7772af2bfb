// What the hub tells everyone, round and round (4.4.1, 4.4.5 to 4.4.9).

import { FREQUENCY_BIAS_KHZ, MAX_CLIENTS } from "../choices";
import { Link } from "./link";
import { ROUTER_BYTES } from "./routes";
import { Message, MessageWriter, RANGE_BYTES, SYMBOL_RATES } from "./signalling";
import { FRAME_SLOTS } from "./timing";

/** After the channels. */
enum Topic {
  Timing,
  Network,
  Routes,
  Who,
  Ranges,
}

const DEFAULT_ROUTE_BYTES = 1 + ROUTER_BYTES;

export class Announcer {
  private step: i32 = 0;
  private nextClient: i32 = 0;

  constructor(private readonly link: Link) {}

  /** As much as fits, but never past the end of a round. */
  write(out: MessageWriter): void {
    const channels = this.link.channels.count;
    while (this.step < channels ? this.writeChannel(out, this.step) : this.writeTopic(out, this.step - channels)) {
      this.step = this.step - channels >= Topic.Ranges ? 0 : this.step + 1;
      if (this.step === 0) return;
    }
  }

  private writeChannel(out: MessageWriter, channel: i32): bool {
    const plan = this.link.channels;
    if (!out.begin(Message.Channel)) return false;
    out.field(1, channel).field(1, SYMBOL_RATES.indexOf(plan.symbolsPerMs[channel]));
    out.field(2, FREQUENCY_BIAS_KHZ + plan.offsetKhz[channel]).field(1, plan.count);
    return true;
  }

  private writeTopic(out: MessageWriter, topic: Topic): bool {
    const timing = this.link.timing;
    const network = this.link.network;
    if (topic === Topic.Who) return out.who(this.link.peers.hub);
    if (topic === Topic.Timing) {
      if (!out.begin(Message.Timing)) return false;
      out.field(3, timing.slotUs).field(2, timing.marginUs).field(1, FRAME_SLOTS).field(2, timing.channelOffsetUs);
    } else if (topic === Topic.Network) {
      if (!out.begin(Message.Network)) return false;
      out.field(4, network.modemIp).field(4, network.netmask).field(1, i32(network.hasDns)).field(4, network.dns);
    } else if (topic === Topic.Routes) {
      const routes = this.link.settings.routes;
      const router = this.link.peers.hub.firstIp;
      if (!out.begin(Message.Routes, routes.messageBytes + (network.hasDefaultRoute ? DEFAULT_ROUTE_BYTES : 0)))
        return false;
      if (network.hasDefaultRoute) out.field(1, 0).field(ROUTER_BYTES, router);
      routes.emit(out, router);
    } else {
      return this.writeRanges(out);
    }
    return true;
  }

  /** Returns whether the last has been written. */
  private writeRanges(out: MessageWriter): bool {
    const clients = this.link.peers.clients;
    let left = 0;
    for (let i = this.nextClient; i < MAX_CLIENTS; i++) left += i32(clients[i].isPresent);
    const count = min(left, out.room / RANGE_BYTES);
    if (count > 0) out.begin(Message.Ranges, count * RANGE_BYTES);
    for (let written = 0; written < count; this.nextClient++) {
      if (!clients[this.nextClient].isPresent) continue;
      out.field(2, clients[this.nextClient].id).range(clients[this.nextClient]);
      written++;
    }
    if (count >= left) this.nextClient = 0;
    return count >= left;
  }
}
