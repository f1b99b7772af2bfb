import { makeOutput, setPin } from "../../hal/rp2040/gpio";
import { Spi } from "../../hal/rp2040/spi";
import { TimedInput } from "../../hal/rp2040/timed-input";
import { Si4463Wires } from "../../hal/si4463/bus";
import { INTERRUPT, PTT, SHUTDOWN, SPI_CLOCK, SPI_RECEIVE, SPI_SELECT, SPI_SEND } from "./pins";

const MAX_SPI_HZ = 10000000;

export class Wires implements Si4463Wires {
  readonly interrupt: TimedInput = new TimedInput(INTERRUPT);
  // AssemblyScript cannot meet an interface with inherited methods.
  private readonly spi: Spi = new Spi(SPI_CLOCK, SPI_SEND, SPI_RECEIVE, SPI_SELECT, MAX_SPI_HZ);

  constructor() {
    makeOutput(PTT, false);
    makeOutput(SHUTDOWN, true);
  }

  select(): void {
    this.spi.select();
  }

  release(): void {
    this.spi.release();
  }

  exchange(byte: i32): i32 {
    return this.spi.exchange(byte);
  }

  writeAll(bytes: StaticArray<u8>, at: i32, count: i32): void {
    this.spi.writeAll(bytes, at, count);
  }

  readAll(bytes: StaticArray<u8>, at: i32, count: i32): void {
    this.spi.readAll(bytes, at, count);
  }

  setShutdown(shutDown: bool): void {
    setPin(SHUTDOWN, shutDown);
  }

  setPtt(keyed: bool): void {
    setPin(PTT, keyed);
  }

  isInterrupting(): bool {
    return this.interrupt.isActive;
  }

  interruptAgeUs(): u32 {
    return this.interrupt.activeUs;
  }

  resetInterruptAge(): void {
    this.interrupt.resetTime();
  }
}
