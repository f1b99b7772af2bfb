import { ByteRing } from "../../../hal/byte-ring";
import { CommandLine } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { Check } from "../../selftest/check";
import { Context } from "../context";
import { Dpdu } from "../wire/dpdu";

export interface DpduSink {
  /** It has just ended, and its header is good. */
  handleDpdu(dpdu: Dpdu): void;
}

/** What carries D_PDUs. Between transmissions it follows the context's rate and interleaver, and keeps its `isAutobaud` true. */
export interface HfModem {
  start(context: Context, sink: DpduSink): void;
  /** Returns whether more may be due at once. */
  poll(): bool;
  supports(rate: i32): bool;
  /** To be keyed. */
  isReady(): bool;
  /** Unkeying discards what has not been sent. */
  setKeyed(keyed: bool): void;
  /** To be given bytes. */
  isClear(): bool;
  toAir(): ByteRing;
  /** It has been given the last byte. */
  finish(): void;
  isDrained(): bool;
  hearsCarrier(): bool;
  /** How long ago the D_PDU that it has just given began on the air. */
  ageMs(dpdu: Dpdu): i32;
  /** Of the latest signal, in 3 kHz, or UNKNOWN_DB. */
  signalToNoiseDb(): i32;
  /** Of the latest signal, or NO_RATE if it cannot tell. */
  heardRate(): i32;
  /** What it adds to the self-test. Ask after `start`. */
  check(): Check | null;
  /** Lines of the console's `status`. */
  writeStatus(out: Writer): void;
  /** The console's `modem`. */
  handleCommand(line: CommandLine, out: Writer): void;
}
