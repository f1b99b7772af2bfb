import { ByteRing } from "../../../hal/byte-ring";
import { Dpdu } from "../wire/dpdu";

/** One way to put D_PDUs into audio. */
export interface Signal {
  supports(rate: i32): bool;
  /** Takes up the context's rate and interleaver. Not while sending. */
  followContext(): void;
  receive(block: StaticArray<i16>): void;
  hearsCarrier(): bool;
  ageMs(dpdu: Dpdu): i32;
  signalToNoiseDb(): i32;
  heardRate(): i32;
  /** How long after `start` it wants its first byte. */
  delayMs(): i32;
  start(amplitude: i32): void;
  /** Fills the block. `isLast` if no more bytes will come. Returns false once all has left. */
  send(bytes: ByteRing, isLast: bool, block: StaticArray<i16>): bool;
}
