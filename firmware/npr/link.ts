import { PacketRadio } from "../../hal/packet-radio";
import { Counters } from "../console/counters";
import { Verdict } from "../fec/xor-parts";
import { Backlog } from "./backlog";
import { Burst, FrameSource } from "./burst";
import { Counter } from "./counters";
import { BROADCAST_ID, HeardFrame, MAX_CLIENTS } from "./frame";
import { MODULATIONS, Modulation } from "./modulation";
import { Network, Peer } from "./peer";
import { Reassembler } from "./reassembler";
import { Settings } from "./settings";
import { MessageReader } from "./signalling";

/** A client gives up on its master, and a master on a client, after more than about this many ticks. */
export const PRESENCE_TICKS = 10;

/** Master or client. Give it frames and packets as they come, and poll it by its deadline. */
export interface Role extends FrameSource {
  start(nowUs: u32): void;
  /** `link.frame` has just been heard; its sync word ended at `syncUs`. */
  handleFrame(syncUs: u32, rssi: i32, nowUs: u32): void;
  /** A whole IPv4 packet from the host. */
  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32, nowUs: u32): void;
  handleTick(nowUs: u32): void;
  poll(nowUs: u32): void;
  /** The earlier of its own deadline and `otherUs`. */
  deadlineUs(otherUs: u32): u32;
}

/** What the two roles have in common, so that only one copy of it takes memory. */
export class Link {
  modulation: Modulation = MODULATIONS[0];
  readonly frame: HeardFrame = new HeardFrame();
  readonly messages!: MessageReader;
  readonly backlog: Backlog;
  readonly burst: Burst;
  readonly master: Peer = new Peer(BROADCAST_ID);
  /** By ID. A client knows them from the master's WHO. */
  readonly clients: StaticArray<Peer> = new StaticArray<Peer>(MAX_CLIENTS);
  readonly network: Network = new Network();
  /** By client ID. */
  readonly reassemblers: StaticArray<Reassembler> = new StaticArray<Reassembler>(MAX_CLIENTS);
  /** Rises whenever the host's address or routes may have changed. */
  addressChanges: i32 = 0;
  /** IPv4 bytes that have arrived, modulo 2^32. */
  receivedBytes: u32 = 0;

  constructor(
    public readonly settings: Settings,
    radio: PacketRadio,
    public readonly counters: Counters,
  ) {
    this.backlog = new Backlog(counters);
    this.burst = new Burst(radio, counters);
    this.messages = new MessageReader(this.frame.raw);
    for (let id = 0; id < MAX_CLIENTS; id++) {
      this.clients[id] = new Peer(id);
      this.reassemblers[id] = new Reassembler(counters);
    }
  }

  /** Forgets the network, and takes up the settings as they now are. */
  reset(): void {
    const settings = this.settings;
    const modulation = settings.chosenModulation;
    this.modulation = this.burst.modulation = modulation;
    this.burst.cancel();
    this.backlog.configure(settings.isMaster.isOn, settings.packetCheck.isOn, modulation.lifetimeUs);
    this.backlog.outbox.clear();
    this.master.isPresent = false;
    for (let id = 0; id < MAX_CLIENTS; id++) {
      this.dropClient(id);
      this.clients[id].ipCount = 0;
    }
  }

  dropClient(id: i32): void {
    this.clients[id].isPresent = false;
    this.backlog.dropPacketsFor(id);
    this.reassemblers[id].reset();
  }

  /** Reads and counts a frame. */
  hear(bytes: StaticArray<u8>, length: i32): void {
    const frame = this.frame;
    frame.parse(bytes, length);
    this.counters.add(Counter.FramesHeard);
    if (!frame.isWhole) this.counters.add(Counter.BadLength);
    else if (frame.verdict === Verdict.Lost) this.counters.add(Counter.BadFec);
    else if (frame.verdict === Verdict.Contradictory) this.counters.add(Counter.Contradictory);
    else if (frame.verdict !== Verdict.Clean) this.counters.add(Counter.FramesRepaired);
  }

  /** Whether the frame's repair is sure enough for content that has no check of its own. */
  isBelievable(): bool {
    if (this.frame.verdict === Verdict.Doubtful) this.counters.add(Counter.Doubtful);
    return this.frame.verdict < Verdict.Doubtful;
  }

  /** If true, `messages` stands before the frame's first message. */
  openMessages(): bool {
    if (!this.isBelievable()) return false;
    if (this.messages.open(this.frame.rawBytes)) return true;
    this.counters.add(Counter.BadSignalling);
    return false;
  }

  /** Returns the length of the packet that the frame completes in its client's reassembler, or 0. */
  reassemble(downlink: bool): i32 {
    const length = this.reassemblers[this.frame.clientId].handleFrame(this.frame, downlink);
    if (length > 0) this.counters.add(Counter.PacketsReceived);
    this.receivedBytes += length;
    return length;
  }
}
