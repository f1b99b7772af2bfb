import { Board } from "../../../hal/board";
import { AirFrame } from "../../../hal/satellite-radio";
import { hasPassed } from "../../../hal/time";
import { Random } from "../../dsp/random";
import { DropCounter } from "../../npr/drop-counters";
import { PacketSink } from "../../npr/host-port";
import { destinationOf } from "../../npr/ipv4";
import { Counter } from "../counters";
import { HEADER_BYTES, Header, HeaderFault, HUB_ID, PROTOCOL_AT, Protocol, UNCONNECTED_ID } from "../frame";
import { LEAD_US } from "./bursts";
import { Client } from "./client";
import { Hub } from "./hub";
import { Link, Role } from "./link";
import { MessageReader } from "./signalling";

export const OUT_OF_REACH = "the channels do not fit the sample rate";

/** Runs one role on the radio, for as long as the operator wants it on and the settings allow. */
export class Station implements PacketSink {
  readonly hub: Hub;
  readonly client: Client;
  isWantedOn: bool = false;
  /** Why it is not on, if it is wanted. */
  problem: string = "";
  role: Role | null = null;
  private uptimeMs: u64 = 0;
  private nextFrameUs: u32;
  private readonly header: Header = new Header();
  private readonly message: MessageReader = new MessageReader();

  constructor(
    private readonly board: Board,
    readonly link: Link,
  ) {
    const random = new Random(board.system.randomSeed());
    this.hub = new Hub(link, random);
    this.client = new Client(link, random, board.system.identity());
    this.nextFrameUs = board.clock.nowUs() + link.timing.frameUs;
  }

  get deadlineUs(): u32 {
    return this.link.bursts.deadlineUs(this.nextFrameUs - LEAD_US);
  }

  get uptimeSeconds(): u32 {
    return u32(this.uptimeMs / 1000);
  }

  turn(on: bool): void {
    const link = this.link;
    const settings = link.settings;
    link.forget();
    settings.callsign.setIdentity(this.board.system.identity());
    settings.describeChannels(link.channels);
    link.timing.reset(link.channels.count);
    this.isWantedOn = on;
    this.problem = settings.problem;
    if (!on || this.problem.length > 0) link.channels.count = 0;
    if (!link.radio.tune(link.channels)) this.problem = OUT_OF_REACH;
    this.role = null;
    if (!on || this.problem.length > 0) return;
    const role = settings.isHub.isOn ? (this.hub as Role) : (this.client as Role);
    role.start();
    this.role = role;
  }

  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32): void {
    const role = this.role;
    const peer = role ? role.route(destinationOf(bytes, at)) : null;
    if (peer) this.link.queue.offer(peer.index, bytes, at, length, this.board.clock.nowUs());
    else this.link.counters.add(DropCounter.NoRoute);
  }

  /** Returns whether a frame was heard. */
  poll(): bool {
    const link = this.link;
    const role = this.role;
    const nowUs = this.board.clock.nowUs();
    const frame = link.radio.receive();
    if (frame && role) this.handleFrame(role, frame);
    if (hasPassed(this.nextFrameUs - LEAD_US, nowUs)) {
      link.age(nowUs);
      if (role) role.tick(this.nextFrameUs);
      this.nextFrameUs += link.timing.frameUs;
      this.uptimeMs += (link.timing.frameUs + 500) / 1000;
    }
    if (role) link.bursts.poll(role, nowUs);
    return frame !== null;
  }

  /** Section 4's table says who may send what, and in which modulation. */
  private handleFrame(role: Role, frame: AirFrame): void {
    const counters = this.link.counters;
    const header = this.header;
    const protocol = i32(frame.bytes[PROTOCOL_AT]) >> 4;
    const fault = header.parse(frame.bytes);
    if (fault !== HeaderFault.None || frame.length !== HEADER_BYTES + header.dataBytes) {
      counters.add(fault === HeaderFault.None || fault === HeaderFault.Length ? Counter.BadLength : Counter.BadHeader);
      return;
    }
    if (header.channel !== frame.channel || frame.channel >= this.link.channels.count) {
      counters.add(Counter.WrongChannel);
      return;
    }
    role.hear(frame, header);
    if (protocol === Protocol.Signalling && !header.isQpsk) {
      if (!this.message.open(frame.bytes, frame.length)) counters.add(Counter.BadSignalling);
      else while (this.message.next()) role.handleMessage(header, this.message);
    } else if (protocol === Protocol.Allocation && !header.isQpsk && header.sender === HUB_ID) {
      role.handleAllocations(frame, header);
    } else if (protocol === Protocol.Ipv4 && header.sender !== UNCONNECTED_ID) {
      role.handleSegment(frame, header);
    } else if (protocol !== Protocol.Null) {
      counters.add(Counter.BadProtocol);
    }
  }
}
