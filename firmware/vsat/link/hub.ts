import { AirFrame } from "../../../hal/satellite-radio";
import { Random } from "../../dsp/random";
import { destinationOf } from "../../npr/ipv4";
import { ACTIVE_FRAMES, HUB_START_FRAMES } from "../choices";
import { Counter } from "../counters";
import {
  BROADCAST_ID,
  beginData,
  CONTENT_AT,
  END_MARK_BYTES,
  HEADER_BYTES,
  Header,
  HUB_ID,
  MIN_DATA_BYTES,
  Protocol,
  readField,
} from "../frame";
import { Admission, RENEWAL_BYTES } from "./admission";
import { ALLOCATION_BYTES } from "./allocation";
import { Announcer } from "./announcer";
import { Burst } from "./bursts";
import { Link, Role } from "./link";
import { Peer } from "./peers";
import { Scheduler, SIGNALLING_BYTES } from "./scheduler";
import { RESERVED_BYTES } from "./segments";
import { closeList, Message, MessageReader } from "./signalling";
import { FRAME_SLOTS, FRAMES_AHEAD } from "./timing";

/** The micro-slot counter goes round in this many TDMA frames. */
const MICRO_FRAMES = 128 / FRAME_SLOTS;

export class Hub implements Role {
  readonly scheduler: Scheduler;
  private readonly admission: Admission;
  private readonly announcer: Announcer;
  /** The TDMA frame that is going out, modulo 256. */
  private frame: i32 = 0;
  private framesToWait: i32 = 0;
  /** For this frame and the next. */
  private readonly ownSlots: StaticArray<i32> = new StaticArray<i32>(FRAMES_AHEAD);
  private announced: i32 = 0;
  private hasSignalled: bool = false;

  constructor(
    private readonly link: Link,
    random: Random,
  ) {
    this.scheduler = new Scheduler(link);
    this.admission = new Admission(link, random);
    this.announcer = new Announcer(link);
  }

  start(): void {
    const link = this.link;
    const self = link.peers.hub;
    link.settings.addresses.describe(link.network);
    self.callsign.read(link.settings.callsign.bytes, 0);
    self.firstIp = link.settings.addresses.hostIp.value;
    self.ipCount = 1;
    self.isPresent = true;
    this.admission.start();
    this.framesToWait = HUB_START_FRAMES;
    for (let i = 0; i < FRAMES_AHEAD; i++) this.ownSlots[i] = this.scheduler.leastHubSlots;
  }

  tick(startUs: u32): void {
    const link = this.link;
    if (this.framesToWait > 0) {
      this.framesToWait--;
      return;
    }
    this.frame = (this.frame + 1) & 255;
    const symbols = link.timing.symbolsIn(this.ownSlots[this.frame % FRAMES_AHEAD], link.channels.symbolsPerMs[0]);
    link.bursts.plan(0, (this.frame * FRAME_SLOTS) & 255, startUs + link.timing.leadUs(0), symbols, false);
    this.scheduler.plan((this.frame + FRAMES_AHEAD) & 255);
    this.ownSlots[this.frame % FRAMES_AHEAD] = this.scheduler.hubSlots;
    const announcedSlot = link.timing.announcedAt(this.frame * FRAME_SLOTS);
    for (let i = 0; i < this.scheduler.count; i++) link.slots.note(this.scheduler.allocations[i], announcedSlot);
    this.announced = 0;
    this.hasSignalled = false;
  }

  /** In the order of section 4's priorities. A channel of its own is kept full. */
  fill(burst: Burst, header: Header, nowUs: u32): void {
    const link = this.link;
    header.sender = HUB_ID;
    header.thirdByte = burst.slot;
    header.isQpsk = false;
    header.dataBytes = this.fillWithAllocations(burst);
    if (header.dataBytes === 0 && !this.hasSignalled) {
      this.hasSignalled = true;
      const room = SIGNALLING_BYTES + RENEWAL_BYTES * this.admission.renewalsDue;
      this.admission.writeAnswers(link.writer.open(min(room, burst.room(false))));
      this.announcer.write(link.writer);
      header.dataBytes = link.writer.close();
    }
    if (header.dataBytes > 0) return;
    header.isQpsk = link.settings.sendsQpsk.isOn;
    header.dataBytes = link.fillWithSegment(burst, nowUs);
    const room = burst.room(header.isQpsk);
    if (header.dataBytes === 0 && !link.settings.isInterlaced.isOn && room >= MIN_DATA_BYTES)
      header.dataBytes = link.fillWithNull(room);
  }

  hear(_frame: AirFrame, header: Header): void {
    const client = this.link.peers.withId(header.sender);
    if (!client) return;
    client.silentFrames = 0;
    client.need = header.thirdByte;
    client.needFrame = (this.frame - ((this.frame - header.microSlot / FRAME_SLOTS) & (MICRO_FRAMES - 1))) & 255;
  }

  handleAllocations(_frame: AirFrame, _header: Header): void {
    // They are its own, come back from the satellite.
  }

  handleMessage(header: Header, message: MessageReader): void {
    if (message.type === Message.Request && header.sender !== HUB_ID)
      this.admission.handleRequest(header.sender, message);
  }

  /** Packets between clients go direct, and come here only until the sender has learnt the other's ID. */
  handleSegment(frame: AirFrame, header: Header): void {
    const link = this.link;
    const destination = readField(frame.bytes, HEADER_BYTES, 2);
    const sender = link.peers.withId(header.sender);
    const receiver = link.peers.withId(destination);
    if (receiver) receiver.activeFramesLeft = ACTIVE_FRAMES;
    if (!sender) return;
    sender.activeFramesLeft = ACTIVE_FRAMES;
    if (destination !== HUB_ID && destination !== BROADCAST_ID) return;
    const length = link.reassembler.add(header.sender, frame.bytes, frame.length, frame.atUs);
    if (length === 0) return;
    const whole = link.reassembler.whole;
    const onward = link.peers.holderOf(destinationOf(whole, RESERVED_BYTES));
    link.counters.add(onward ? Counter.PacketsRelayed : Counter.PacketsReceived);
    if (onward) link.queue.offer(onward.index, whole, RESERVED_BYTES, length, frame.atUs);
    else link.host.handlePacket(whole, RESERVED_BYTES, length);
  }

  route(destination: u32): Peer | null {
    const client = this.link.peers.holderOf(destination);
    if (client) client.activeFramesLeft = ACTIVE_FRAMES;
    return client;
  }

  private fillWithAllocations(burst: Burst): i32 {
    const scheduler = this.scheduler;
    const bytes = this.link.bursts.frame.bytes;
    const end = HEADER_BYTES + burst.room(false) - END_MARK_BYTES;
    let at = CONTENT_AT;
    while (this.announced < scheduler.count && at + ALLOCATION_BYTES <= end)
      at = scheduler.allocations[this.announced++].emit(bytes, at);
    if (at === CONTENT_AT) return 0;
    beginData(bytes, BROADCAST_ID, Protocol.Allocation);
    return closeList(bytes, at);
  }
}
