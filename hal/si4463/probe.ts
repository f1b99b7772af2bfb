import { Clock } from "../board";
import { RadioFault, RadioProbe, RadioSetup } from "../packet-radio";
import { hasPassed } from "../time";
import { Command, Si4463Bus, Si4463Wires } from "./bus";
import { RESET_US, SI446X_FAMILY } from "./start-up";

const PATIENCE_US = 200000;
const RESET_FIFOS = 3;
const TEST_BYTES = 16;

enum Stage {
  ShutDown,
  PoweringOn,
  Booting,
}

/** Boots the chip with its own defaults, in which it interrupts once when it is ready. */
export class Si4463Probe implements RadioProbe {
  private readonly bus: Si4463Bus;
  private readonly bytes: StaticArray<u8> = new StaticArray<u8>(TEST_BYTES);
  private stage: Stage = Stage.ShutDown;
  private dueUs: u32 = 0;
  private found: RadioFault = RadioFault.None;
  private partNumber: i32 = 0;
  private chipRevision: i32 = 0;
  private crystalHz: i32 = 0;
  private hasTcxo: bool = false;

  constructor(
    private readonly wires: Si4463Wires,
    private readonly clock: Clock,
  ) {
    this.bus = new Si4463Bus(wires, clock);
  }

  begin(setup: RadioSetup): void {
    this.crystalHz = setup.crystalHz;
    this.hasTcxo = setup.hasTcxo;
    this.found = RadioFault.None;
    this.wires.setShutdown(true);
    this.enter(Stage.ShutDown, RESET_US);
  }

  poll(): bool {
    const isDue = hasPassed(this.dueUs, this.clock.nowUs());
    if (this.stage === Stage.Booting) {
      if (!this.bus.isClear() && !isDue) return false;
      this.found = this.bus.isClear() ? this.tryInterruptAndFifo() : RadioFault.NoPowerUp;
      return true;
    }
    if (isDue && this.stage === Stage.ShutDown) {
      this.wires.setShutdown(false);
      this.enter(Stage.PoweringOn, RESET_US);
    } else if (isDue) this.found = this.identifyAndBoot();
    return this.found !== RadioFault.None;
  }

  end(): void {
    this.wires.setShutdown(true);
  }

  fault(): RadioFault {
    return this.found;
  }

  part(): i32 {
    return this.partNumber;
  }

  revision(): i32 {
    return this.chipRevision;
  }

  private enter(stage: Stage, waitUs: i32): void {
    this.stage = stage;
    this.dueUs = this.clock.nowUs() + waitUs;
  }

  private ask(command: Command, at: i32): i32 {
    this.bus.begin(command).end();
    return this.bus.replyPair(at);
  }

  private identifyAndBoot(): RadioFault {
    const bus = this.bus;
    bus.reset();
    this.partNumber = this.ask(Command.PartInfo, 1);
    // An input that floats high reads as all ones.
    if (bus.isStuck || this.partNumber === 0xffff) return RadioFault.Silent;
    if (this.partNumber >> 4 !== SI446X_FAMILY) return RadioFault.WrongPart;
    this.chipRevision = this.ask(Command.PartInfo, 0) >> 8;
    bus.begin(Command.PowerUp).byte(1).byte(i32(this.hasTcxo));
    for (let shift = 24; shift >= 0; shift -= 8) bus.byte(this.crystalHz >> shift);
    bus.end();
    this.enter(Stage.Booting, PATIENCE_US);
    return RadioFault.None;
  }

  private tryInterruptAndFifo(): RadioFault {
    const bus = this.bus;
    // An answer shows that the chip has had time to move the line.
    this.ask(Command.PartInfo, 0);
    if (!this.wires.isInterrupting()) return RadioFault.InterruptNeverComes;
    this.ask(Command.GetIntStatus, 0);
    if (this.wires.isInterrupting()) return RadioFault.InterruptNeverGoes;
    const space = this.fifoSpace(RESET_FIFOS);
    bus.writeFifo(this.bytes, 0, TEST_BYTES);
    return this.fifoSpace(0) === space - TEST_BYTES && this.fifoSpace(RESET_FIFOS) === space
      ? RadioFault.None
      : RadioFault.Fifo;
  }

  private fifoSpace(resets: i32): i32 {
    this.bus.begin(Command.FifoInfo).byte(resets).end();
    return this.bus.replyPair(0) & 0xff;
  }
}
