// What a client learns from the hub's announcements (4.4.1, 4.4.5 to 4.4.9).

import { MAX_CHANNELS } from "../../../hal/satellite-radio";
import { isNetmask } from "../../npr/peer";
import { HUB_ID, UNCONNECTED_ID } from "../frame";
import { Link } from "./link";
import { Peer } from "./peers";
import { MAX_HEARD_ROUTES, prefixBytes, prefixOf, ROUTER_BYTES, Routes } from "./routes";
import { Message, MessageReader, SYMBOL_RATES } from "./signalling";
import { FRAMES_AHEAD, MAX_FRAME_SLOTS } from "./timing";

/** The bounds of a hub's timing that we follow. The micro-slot counter must not go round while a burst is on its way. */
const SHORTEST_SLOT_US = 5000;
const LONGEST_SLOT_US = 100000;
const MAX_MARGIN_US = 5000;
const MAX_OFFSET_US = 1000;
const CONFIRMATIONS = 2;

export class Directory {
  /** The hub's channels lie outside what the radio covers. */
  isOutOfReach: bool = false;
  readonly routes: Routes = new Routes(MAX_HEARD_ROUTES);
  private readonly newRoutes: Routes = new Routes(MAX_HEARD_ROUTES);
  /** For each channel, the last four bytes of its message, and how often in a row they have come. */
  private readonly descriptions: StaticArray<i32> = new StaticArray<i32>(MAX_CHANNELS);
  private readonly confirmations: StaticArray<i32> = new StaticArray<i32>(MAX_CHANNELS);
  private hasChannels: bool = false;
  private hasTiming: bool = false;
  private hasNetwork: bool = false;

  constructor(private readonly link: Link) {}

  get isComplete(): bool {
    return this.hasChannels && this.hasTiming && this.hasNetwork;
  }

  clear(): void {
    this.hasChannels = this.hasTiming = this.hasNetwork = this.isOutOfReach = this.link.network.hasDefaultRoute = false;
    this.routes.clear();
    for (let i = 0; i < MAX_CHANNELS; i++) this.confirmations[i] = 0;
  }

  /** Returns false if it makes no sense. */
  handle(message: MessageReader): bool {
    if (message.type === Message.Channel) return this.handleChannel(message.field(1), message.field(4));
    if (message.type === Message.Timing) return this.handleTiming(message);
    if (message.type === Message.Network) return this.handleNetwork(message);
    if (message.type === Message.Routes) return this.handleRoutes(message);
    while (message.type === Message.Ranges && message.bytesLeft > 0)
      if (this.hasNetwork) this.noteRange(message.field(2), message.field(2), message.field(2));
      else message.field(2);
    return true;
  }

  handleWho(sender: i32, message: MessageReader): void {
    const peers = this.link.peers;
    const id = message.field(2);
    const peer = id === HUB_ID ? peers.hub : peers.withId(id);
    if (!peer || (sender !== HUB_ID && sender !== id)) return;
    message.callsign(peer.callsign);
    if (id !== HUB_ID) return;
    message.field(1);
    peer.firstIp = this.link.wholeAddress(message.field(2));
    peer.ipCount = message.field(2);
    peer.isPresent = this.hasNetwork;
  }

  noteRange(id: i32, low: i32, count: u32): Peer | null {
    const peers = this.link.peers;
    const first = this.link.wholeAddress(low);
    if (id === HUB_ID || id >= UNCONNECTED_ID || count === 0) return null;
    let peer = peers.withId(id);
    if (!peer || peer.firstIp !== first || peer.ipCount !== count) {
      if (peer) peer.isPresent = false;
      for (let old = peers.holderOf(first, count); old; old = peers.holderOf(first, count)) old.isPresent = false;
      peer = peers.vacant();
      if (!peer) return null;
      peer.callsign.clear();
      peer.id = id;
      peer.firstIp = first;
      peer.ipCount = count;
    }
    peer.isPresent = true;
    peer.silentFrames = 0;
    return peer;
  }

  private handleChannel(channel: i32, description: i32): bool {
    const count = description & 255;
    if (count > MAX_CHANNELS || channel >= count || description >>> 24 >= SYMBOL_RATES.length) return false;
    if (description !== this.descriptions[channel]) {
      this.descriptions[channel] = description;
      this.confirmations[channel] = 0;
      this.hasChannels = this.isOutOfReach = false;
    }
    this.confirmations[channel] = min(CONFIRMATIONS, this.confirmations[channel] + 1);
    for (let i = 0; i < count; i++)
      if (this.confirmations[i] < CONFIRMATIONS || (this.descriptions[i] & 255) !== count) return true;
    if (!this.hasChannels && !this.isOutOfReach) this.tune(count);
    return true;
  }

  /** Frequencies count from channel 0, which is where this station found it. */
  private tune(count: i32): void {
    const link = this.link;
    const plan = link.channels;
    link.bursts.cancel();
    for (let i = 1; i < count; i++) {
      plan.symbolsPerMs[i] = SYMBOL_RATES[this.descriptions[i] >>> 24];
      plan.offsetKhz[i] =
        plan.offsetKhz[0] + ((this.descriptions[i] >> 8) & 0xffff) - ((this.descriptions[0] >> 8) & 0xffff);
    }
    plan.count = count;
    this.hasChannels = link.radio.tune(plan);
    this.isOutOfReach = !this.hasChannels;
    if (this.hasChannels) return;
    plan.count = 1;
    link.radio.tune(plan);
    link.addressChanges++;
  }

  private handleTiming(message: MessageReader): bool {
    const timing = this.link.timing;
    const slotUs = message.field(3);
    const marginUs = message.field(2);
    const frameSlots = message.field(1);
    const offsetUs = message.field(2);
    this.hasTiming =
      slotUs >= SHORTEST_SLOT_US &&
      slotUs <= LONGEST_SLOT_US &&
      marginUs <= MAX_MARGIN_US &&
      frameSlots <= MAX_FRAME_SLOTS &&
      // Otherwise an allocation would come too late to be used.
      FRAMES_AHEAD * frameSlots * slotUs > 1000 * this.link.settings.loopMs.value &&
      offsetUs <= MAX_OFFSET_US;
    if (!this.hasTiming) return false;
    timing.frameSlots = frameSlots;
    timing.slotUs = slotUs;
    timing.marginUs = marginUs;
    timing.channelOffsetUs = offsetUs;
    return true;
  }

  private handleNetwork(message: MessageReader): bool {
    const network = this.link.network;
    const modemIp = message.field(4);
    const netmask = message.field(4);
    if (!isNetmask(netmask)) return false;
    network.modemIp = modemIp;
    network.netmask = netmask;
    network.hasDns = message.field(1) !== 0;
    network.dns = message.field(4);
    this.hasNetwork = true;
    this.link.addressChanges++;
    return true;
  }

  /** Every router lies beyond the hub, so only the default one is kept. A list with a fault in it changes nothing. */
  private handleRoutes(message: MessageReader): bool {
    const network = this.link.network;
    let hasDefaultRoute = false;
    let defaultRoute = network.defaultRoute;
    this.newRoutes.clear();
    while (message.bytesLeft > 0) {
      const bits = message.field(1);
      const bytes = prefixBytes(bits);
      if (bits > 32 || message.bytesLeft < bytes + ROUTER_BYTES) return false;
      const address = message.field(bytes) << (32 - 8 * bytes);
      const router = message.field(ROUTER_BYTES);
      if (bits > 0) {
        this.newRoutes.add(prefixOf(address, bits));
      } else {
        hasDefaultRoute = true;
        defaultRoute = router;
      }
    }
    network.hasDefaultRoute = hasDefaultRoute;
    network.defaultRoute = defaultRoute;
    this.routes.copy(this.newRoutes);
    this.link.addressChanges++;
    return true;
  }
}
