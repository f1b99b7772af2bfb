// The hub's answers to connection requests (4.4.2 to 4.4.4).

import { Random } from "../../dsp/random";
import { Callsign } from "../../npr/callsign";
import { KEEP_ALIVE_US, MAX_CLIENTS } from "../choices";
import { UNCONNECTED_ID } from "../frame";
import { Link } from "./link";
import { Peer, REMEMBERED_FRAMES } from "./peers";
import { Message, MessageReader, MessageWriter, Refusal } from "./signalling";

/** More are not answered, and ask again. */
const MAX_REFUSALS = 8;
/** An acknowledgement, with its type and length. */
export const RENEWAL_BYTES = 29;

/** The keep-alives that are answered in one TDMA frame. They get room of their own, or they would crowd out the announcements. */
export function renewalsPerFrame(link: Link): i32 {
  return (link.peers.count * link.timing.frameUs + KEEP_ALIVE_US - 1) / KEEP_ALIVE_US;
}

class Refused {
  readonly callsign: Callsign = new Callsign();
  random: i32 = 0;
  reason: Refusal = Refusal.None;
}

/** Returns false if there is no room. */
function acknowledge(out: MessageWriter, client: Peer): bool {
  if (!out.begin(Message.Acknowledge)) return false;
  out.field(4, client.random).callsign(client.callsign).field(2, client.id).field(1, 0).range(client);
  client.isOwedAck = client.isOwedRenewal = false;
  return true;
}

export class Admission {
  private readonly refused: StaticArray<Refused> = new StaticArray<Refused>(MAX_REFUSALS);
  private refusedCount: i32 = 0;
  private readonly callsign: Callsign = new Callsign();
  private lastId: i32 = 0;
  private nextToRenew: i32 = 0;

  constructor(
    private readonly link: Link,
    private readonly random: Random,
  ) {
    for (let i = 0; i < MAX_REFUSALS; i++) this.refused[i] = new Refused();
  }

  /** In this TDMA frame. */
  get renewalsDue(): i32 {
    let owed = 0;
    for (let i = 0; i < MAX_CLIENTS; i++) owed += i32(this.link.peers.clients[i].isOwedRenewal);
    return min(owed, renewalsPerFrame(this.link));
  }

  /** IDs start anywhere, so that a client of the last run does not take another's slots for its own. */
  start(): void {
    this.refusedCount = 0;
    this.lastId = (this.random.nextByte() << 5) | (this.random.nextByte() & 31);
  }

  handleRequest(sender: i32, message: MessageReader): void {
    const random = message.field(4);
    message.callsign(this.callsign);
    message.field(1);
    const ipCount = u32(max(1, message.field(2)));
    const known = this.find(random);
    if (known && known.isPresent && known.id === sender && known.ipCount === ipCount) {
      known.isOwedRenewal = true;
      return;
    }
    const client = known ? known : this.link.peers.vacant();
    if (known && known.ipCount !== ipCount) known.isPresent = false;
    const reason = !client
      ? Refusal.TooManyClients
      : client.isPresent
        ? Refusal.None
        : this.lease(client, ipCount, !!known);
    if (client && reason === Refusal.None) {
      client.callsign.read(this.callsign.bytes, 0);
      client.random = random;
      client.capability = message.field(1);
      client.isPresent = client.isOwedAck = true;
      client.silentFrames = client.need = 0;
    } else if (this.refusedCount < MAX_REFUSALS) {
      const refused = this.refused[this.refusedCount++];
      refused.callsign.read(this.callsign.bytes, 0);
      refused.random = random;
      refused.reason = reason;
    }
  }

  writeAnswers(out: MessageWriter): void {
    for (let i = 0; i < MAX_CLIENTS; i++) {
      const client = this.link.peers.clients[i];
      if (client.isOwedAck) acknowledge(out, client);
    }
    while (this.refusedCount > 0 && out.begin(Message.Refuse)) {
      const refused = this.refused[--this.refusedCount];
      out.field(4, refused.random).callsign(refused.callsign).field(1, refused.reason);
    }
    for (let due = this.renewalsDue; due > 0; this.nextToRenew = (this.nextToRenew + 1) % MAX_CLIENTS) {
      const client = this.link.peers.clients[this.nextToRenew];
      if (!client.isOwedRenewal) continue;
      if (!acknowledge(out, client)) return;
      due--;
    }
  }

  private find(random: i32): Peer | null {
    for (let i = 0; i < MAX_CLIENTS; i++) {
      const client = this.link.peers.clients[i];
      if (client.ipCount > 0 && client.random === random && client.callsign.equals(this.callsign)) return client;
    }
    return null;
  }

  /** A client that returns gets its old addresses if they are still free. */
  private lease(client: Peer, ipCount: u32, isReturning: bool): Refusal {
    const peers = this.link.peers;
    const poolStart = u32(this.link.settings.addresses.poolStart.value);
    const poolSize = u32(this.link.settings.addresses.poolSize.value);
    if (ipCount > poolSize) return Refusal.TooLarge;
    if (!isReturning || client.ipCount !== ipCount || peers.holderOf(client.firstIp, ipCount)) {
      let first = poolStart;
      for (let other = peers.holderOf(first, ipCount); other; other = peers.holderOf(first, ipCount))
        first = other.firstIp + other.ipCount;
      if (first - poolStart + ipCount > poolSize) return Refusal.NoAddresses;
      client.firstIp = first;
      client.ipCount = ipCount;
    }
    do this.lastId = 1 + (this.lastId % (UNCONNECTED_ID - 1));
    while (peers.withId(this.lastId));
    client.id = this.lastId;
    client.activeFramesLeft = 0;
    for (let i = 0; i < REMEMBERED_FRAMES; i++) client.slotsByFrame[i] = 0;
    return Refusal.None;
  }
}
