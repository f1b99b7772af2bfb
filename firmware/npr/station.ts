import { RadioBoard, RadioSetup, RadioState } from "../../hal/packet-radio";
import { hasPassed } from "../../hal/time";
import { Counters } from "../console/counters";
import { Random } from "../dsp/random";
import { Client } from "./client";
import { DropCounter } from "./drop-counters";
import { PacketSink } from "./host-port";
import { Link, Role } from "./link";
import { Master } from "./master";
import { Settings } from "./settings";
import { TransmitTest } from "./transmit-test";

/** Runs one role on the radio, for as long as the operator wants it on and the settings allow. */
export class Station implements PacketSink {
  readonly link: Link;
  readonly master: Master;
  readonly client: Client;
  readonly test: TransmitTest;
  readonly setup: RadioSetup = new RadioSetup();
  isWantedOn: bool = false;
  /** Null unless the radio is ready. */
  role: Role | null = null;
  uptimeSeconds: u32 = 0;
  /** IPv4 bytes in the last tick. */
  sentInTick: i32 = 0;
  receivedInTick: i32 = 0;
  private nextTickUs: u32;
  private sentBefore: u32 = 0;
  private receivedBefore: u32 = 0;

  constructor(
    private readonly board: RadioBoard,
    settings: Settings,
    counters: Counters,
    host: PacketSink,
  ) {
    const link = new Link(settings, board.radio, counters);
    this.link = link;
    this.master = new Master(link, host);
    this.client = new Client(link, host, new Random(board.system.randomSeed()));
    this.test = new TransmitTest(link, board);
    this.nextTickUs = board.clock.nowUs() + settings.chosenModulation.tickUs;
    this.turn(settings.onAtStart.isOn);
  }

  /** A client that is connected, or a master that is not in standby. */
  get isLinked(): bool {
    if (!this.role) return false;
    return this.link.settings.isMaster.isOn ? !this.master.inStandby : this.client.membership.isConnected;
  }

  get deadlineUs(): u32 {
    const role = this.role;
    return role ? role.deadlineUs(this.link.burst.deadlineUs(this.nextTickUs)) : this.test.deadlineUs(this.nextTickUs);
  }

  /** Starts afresh with the settings as they now are. */
  turn(on: bool): void {
    const settings = this.link.settings;
    this.isWantedOn = on;
    this.test.cancel();
    this.board.radio.stop();
    if (this.role) this.link.addressChanges++;
    this.role = null;
    this.link.reset();
    settings.describeRadio(this.setup);
    if (on && settings.problem.length === 0) this.startRadio();
  }

  /** The settings have no problem. The radio is off again afterwards. */
  startTest(seconds: i32): void {
    this.turn(false);
    this.startRadio();
    this.test.begin(seconds);
  }

  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32): void {
    const role = this.role;
    if (role) role.handlePacket(bytes, at, length, this.board.clock.nowUs());
    else this.link.counters.add(DropCounter.NoRoute);
  }

  /** Returns whether a frame was heard. */
  poll(): bool {
    const radio = this.board.radio;
    const clock = this.board.clock;
    if (this.test.isOn && this.test.poll()) this.turn(false);
    if (this.isWantedOn && !this.role && radio.state() === RadioState.Ready) this.startRole(clock.nowUs());
    const role = this.role;
    const frame = radio.receive();
    if (role && frame) {
      this.link.hear(frame.bytes, frame.length);
      role.handleFrame(frame.atUs, frame.rssi, clock.nowUs());
    }
    if (hasPassed(this.nextTickUs, clock.nowUs())) this.tick(clock.nowUs());
    if (role) {
      role.poll(clock.nowUs());
      this.link.burst.poll(role, clock.nowUs());
    }
    return frame !== null;
  }

  private startRadio(): void {
    this.link.settings.callsign.setIdentity(this.board.system.identity());
    this.board.radio.start(this.setup);
  }

  private startRole(nowUs: u32): void {
    const role = this.link.settings.isMaster.isOn ? (this.master as Role) : (this.client as Role);
    this.role = role;
    role.start(nowUs);
    this.link.addressChanges++;
  }

  private tick(nowUs: u32): void {
    const link = this.link;
    const role = this.role;
    this.nextTickUs += link.modulation.tickUs;
    this.uptimeSeconds += link.modulation.tickSeconds;
    this.sentInTick = link.backlog.sentBytes - this.sentBefore;
    this.receivedInTick = link.receivedBytes - this.receivedBefore;
    this.sentBefore = link.backlog.sentBytes;
    this.receivedBefore = link.receivedBytes;
    link.backlog.expire(nowUs);
    if (role) role.handleTick(nowUs);
  }
}
