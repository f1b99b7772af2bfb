import { Clock } from "../board";
import { LENGTH_BIAS, MAX_RADIO_FRAME_BYTES, RadioSetup, RadioState } from "../packet-radio";
import { hasPassed } from "../time";
import { Command, Si4463Bus, Si4463Wires } from "./bus";
import { CommandList } from "./command-list";

export const FIFO_BYTES = 129;
/** More than half the FIFO, so that moving this many always ends the condition, and the next can interrupt. */
export const CHUNK_BYTES = 72;

export const PREAMBLE_TX_LENGTH = 0x1000;
export const FREQ_CONTROL_INTE = 0x4000;

// What `Si4463Bus.fastRegisters` holds, as `configurePackets` arranges it.
export const RX_ALMOST_FULL = 0x01;
export const TX_ALMOST_EMPTY = 0x02;
export const PACKET_RECEIVED = 0x10;
export const PACKET_SENT = 0x20;
export const SYNC_DETECTED = 0x01 << 8;
export const FIFO_ERROR = 0x20 << 16;
export const RSSI_SHIFT = 24;

export const GLOBAL_CONFIG = 0x0003;
const INT_CTL_ENABLE = 0x0100;
const FRR_CTL_A_MODE = 0x0200;
const SYNC_CONFIG = 0x1100;
const PKT_CRC_CONFIG = 0x1200;
const PKT_LEN = 0x1208;
const PKT_FIELD_1_LENGTH = 0x120d;
const PKT_FIELD_3_LENGTH = 0x1215;
const LAST_PKT_FIELD_PROPERTY = 0x1234;
const MODEM_FSK4_MAP = 0x203f;
export const MODEM_RSSI_CONTROL = 0x204c;
const PA_PWR_LVL = 0x2201;

/** The data sheet asks for 10 us in shutdown and 6 ms after it; a module's capacitors need longer. */
export const RESET_US = 20000;
/** Image calibration is the slowest command, at about a quarter of a second. */
const COMMAND_PATIENCE_US = 2000000;
export const SI446X_FAMILY = 0x446;

enum Stage {
  ShutDown,
  PoweringOn,
  Script,
}

/** Takes the chip from reset to ready, one command at a time, so that USB is served meanwhile. */
export class Si4463StartUp {
  /** Why `poll` gave Failed. */
  fault: string = "";
  private stage: Stage = Stage.ShutDown;
  private dueUs: u32 = 0;
  private script: CommandList | null = null;
  private scriptAt: i32 = 0;

  constructor(
    private readonly wires: Si4463Wires,
    private readonly bus: Si4463Bus,
    private readonly clock: Clock,
  ) {}

  begin(script: CommandList): void {
    this.script = script;
    this.wires.setShutdown(true);
    this.enter(Stage.ShutDown, RESET_US);
  }

  poll(setup: RadioSetup): RadioState {
    const isDue = hasPassed(this.dueUs, this.clock.nowUs());
    if (this.stage === Stage.Script) {
      const script = this.script as CommandList;
      if (this.bus.isClear()) return this.scriptAt < script.length ? this.sendNext(script.bytes) : this.finish(setup);
      if (isDue)
        return this.fail(
          "the Si4463 does not answer; check its wiring, the settings crystal and TCXO, and any chip settings that were loaded",
        );
    } else if (isDue && this.stage === Stage.ShutDown) {
      this.wires.setShutdown(false);
      this.enter(Stage.PoweringOn, RESET_US);
    } else if (isDue) {
      this.bus.reset();
      this.scriptAt = 0;
      this.enter(Stage.Script, COMMAND_PATIENCE_US);
    }
    return RadioState.Starting;
  }

  private enter(stage: Stage, waitUs: i32): void {
    this.stage = stage;
    this.dueUs = this.clock.nowUs() + waitUs;
  }

  private fail(fault: string): RadioState {
    this.fault = fault;
    return RadioState.Failed;
  }

  private sendNext(bytes: StaticArray<u8>): RadioState {
    const end = this.scriptAt + 1 + bytes[this.scriptAt];
    this.bus.begin(bytes[this.scriptAt + 1]);
    for (let at = this.scriptAt + 2; at < end; at++) this.bus.byte(bytes[at]);
    this.bus.end();
    this.scriptAt = end;
    this.enter(Stage.Script, COMMAND_PATIENCE_US);
    return RadioState.Starting;
  }

  private finish(setup: RadioSetup): RadioState {
    const bus = this.bus;
    bus.begin(Command.PartInfo).end();
    if (bus.replyPair(1) >> 4 !== SI446X_FAMILY) return this.fail("no Si4463 is there; check its wiring");
    // A script may have left it receiving.
    bus.begin(Command.ChangeState).byte(ChipState.Ready).end();
    configurePackets(bus, setup);
    bus.beginProperties(PA_PWR_LVL, 1).byte(setup.power).end();
    return RadioState.Ready;
  }
}

export enum ChipState {
  Ready = 3,
  TxTune = 5,
  Rx = 8,
}

/** The chip sends its sync registers low bit first. */
function reversed(byte: i32): i32 {
  let result = 0;
  for (let bit = 0; bit < 8; bit++) result |= ((byte >> bit) & 1) << (7 - bit);
  return result;
}

/** The packet handler as an NPR-70 has it, whatever the script said. */
function configurePackets(bus: Si4463Bus, setup: RadioSetup): void {
  const fourLevels = setup.bitsPerSymbol === 2;
  const secondFieldBytes = MAX_RADIO_FRAME_BYTES - 1;
  const events = RX_ALMOST_FULL | TX_ALMOST_EMPTY | PACKET_RECEIVED | PACKET_SENT;
  // One FIFO for both directions.
  bus.beginProperties(GLOBAL_CONFIG, 1).byte(0x10).end();
  bus
    .beginProperties(INT_CTL_ENABLE, 4)
    .byte(0x07)
    .byte(events)
    .byte(SYNC_DETECTED >> 8)
    .byte(FIFO_ERROR >> 16)
    .end();
  // Pending packet, modem and chip events, and the latched RSSI.
  bus.beginProperties(FRR_CTL_A_MODE, 4).byte(4).byte(6).byte(8).byte(10).end();
  // 1010..., counted in bytes, of which 20 bits must be heard.
  bus
    .beginProperties(PREAMBLE_TX_LENGTH + 1, 4)
    .byte(20)
    .byte(0)
    .byte(0xff)
    .byte(0x31)
    .end();
  bus.beginProperties(SYNC_CONFIG, 4).byte(fourLevels ? 0x0a : 0x02);
  for (let shift = 16; shift >= 0; shift -= 8) bus.byte(reversed(setup.syncWord >> shift));
  bus.end();
  // No CRC; the whitening polynomial, seed and direction; high bit first.
  bus.beginProperties(PKT_CRC_CONFIG, 8).byte(0).byte(0x01).byte(0x08).byte(0xff).byte(0xff).byte(0x20);
  bus
    .byte(fourLevels ? 0x22 : 0x02)
    .byte(0)
    .end();
  // The first field is the length of the second, and stays in the FIFO.
  bus
    .beginProperties(PKT_LEN, 5)
    .byte(0x2a)
    .byte(1)
    .byte(LENGTH_BIAS - 1)
    .byte(CHUNK_BYTES)
    .byte(CHUNK_BYTES)
    .end();
  // Both are whitened, starting afresh with the first.
  bus
    .beginProperties(PKT_FIELD_1_LENGTH, 8)
    .byte(0)
    .byte(1)
    .byte(fourLevels ? 0x16 : 0x06)
    .byte(0);
  bus
    .byte(secondFieldBytes >> 8)
    .byte(secondFieldBytes)
    .byte(fourLevels ? 0x12 : 0x02)
    .byte(0)
    .end();
  for (let field = PKT_FIELD_3_LENGTH; field < LAST_PKT_FIELD_PROPERTY; field += 4) {
    bus.beginProperties(field, 4).byte(0).byte(0).byte(0).byte(0).end();
  }
  bus.beginProperties(MODEM_FSK4_MAP, 1).byte(0).end();
  // Latched at the sync word.
  bus.beginProperties(MODEM_RSSI_CONTROL, 1).byte(2).end();
}
