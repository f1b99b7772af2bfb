import { ByteRing } from "../../hal/byte-ring";
import { upperCase } from "../console/command-line";
import { Writer } from "../console/writer";
import { Kind, kindOf } from "./aprs-kind";
import { isUnnumberedInformation, SOURCE_AT } from "./ax25";
import { writeAddress } from "./callsign";
import { FNV_BASIS, FNV_PRIME } from "./recent";
import { Settings } from "./settings";
import { MAX_NAME_LETTERS } from "./text-settings";
import { Verdict } from "./verdicts";

const MAX_NESTING = 4;
const COLON = 0x3a;
const ARROW = 0x3e;

const nameRing = new ByteRing(MAX_NAME_LETTERS);
const nameWriter = new Writer(nameRing);

/** Applies the block lists to a frame, and to each third-party packet inside it. */
export class RepeatFilter {
  /** Of the innermost sender of the frame last judged. */
  private readonly name: StaticArray<u8> = new StaticArray<u8>(MAX_NAME_LETTERS);
  private nameLength: i32 = 0;

  constructor(private readonly settings: Settings) {}

  get senderHash(): u32 {
    let hash = FNV_BASIS;
    for (let i = 0; i < this.nameLength; i++) hash = (hash ^ this.name[i]) * FNV_PRIME;
    return hash;
  }

  /** Gives `Repeated` if nothing is against it. The frame's addresses run to `end`. */
  judge(frame: StaticArray<u8>, end: i32, length: i32): Verdict {
    const settings = this.settings;
    writeAddress(nameWriter, frame, SOURCE_AT);
    this.nameLength = nameRing.length;
    nameRing.popAll(this.name, this.nameLength);
    for (let at = end + 2, depth = 0; depth <= MAX_NESTING; depth++) {
      if (settings.blocked.has(this.name, this.nameLength)) return Verdict.BlockedCall;
      if (!isUnnumberedInformation(frame[end])) break;
      const kind = kindOf(frame, at, length);
      if (settings.blockedKinds.has(kind)) return Verdict.BlockedKind;
      if (kind !== Kind.ThirdParty) break;
      at = this.readHeader(frame, at + 1, length);
    }
    return Verdict.Repeated;
  }

  /** Takes the name from SOURCE>DESTINATION,PATH: and returns where the information starts. */
  private readHeader(frame: StaticArray<u8>, start: i32, length: i32): i32 {
    let at = start;
    for (; at < min(length, start + MAX_NAME_LETTERS) && i32(frame[at]) !== ARROW; at++)
      this.name[at - start] = u8(upperCase(frame[at]));
    this.nameLength = at - start;
    while (at < length && i32(frame[at]) !== COLON) at++;
    return at + 1;
  }
}
