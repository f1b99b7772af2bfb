import { Writer } from "../console/writer";
import { ADDRESS_BYTES, addressFieldLength, CALL_LETTERS, isSameAddress, REPEATED, SOURCE_AT } from "./ax25";
import { writeAddress } from "./callsign";

const MAX_STATIONS = 16;
/** An address, whose last byte's top bit says that it came through a digipeater; then a count, up to 255. */
const ENTRY_BYTES = ADDRESS_BYTES + 1;

/** The stations last heard, newest first. */
export class HeardList {
  private readonly entries: StaticArray<u8> = new StaticArray<u8>(MAX_STATIONS * ENTRY_BYTES);
  private readonly times: StaticArray<u32> = new StaticArray<u32>(MAX_STATIONS);
  private count: i32 = 0;

  handleFrame(frame: StaticArray<u8>, length: i32, seconds: u32): void {
    const entries = this.entries;
    const end = addressFieldLength(frame, length);
    if (end === 0) return;
    let index = 0;
    while (index < this.count && !isSameAddress(entries, index * ENTRY_BYTES, frame, SOURCE_AT)) index++;
    const frames = index < this.count ? i32(entries[index * ENTRY_BYTES + ADDRESS_BYTES]) : 0;
    this.count = min(max(this.count, index + 1), MAX_STATIONS);
    index = min(index, MAX_STATIONS - 1);
    for (let at = index * ENTRY_BYTES - 1; at >= 0; at--) entries[at + ENTRY_BYTES] = entries[at];
    for (; index > 0; index--) this.times[index] = this.times[index - 1];
    const repeated = end > SOURCE_AT + ADDRESS_BYTES ? frame[SOURCE_AT + ADDRESS_BYTES + CALL_LETTERS] & REPEATED : 0;
    for (let i = 0; i < ADDRESS_BYTES; i++) entries[i] = frame[SOURCE_AT + i];
    entries[CALL_LETTERS] = u8((entries[CALL_LETTERS] & ~REPEATED) | repeated);
    entries[ADDRESS_BYTES] = u8(min(frames + 1, 255));
    this.times[0] = seconds;
  }

  write(out: Writer, seconds: u32): void {
    if (this.count === 0) out.line("nothing heard");
    for (let index = 0; index < this.count; index++) {
      const at = index * ENTRY_BYTES;
      writeAddress(out, this.entries, at).text(this.entries[at + CALL_LETTERS] & REPEATED ? "*: " : ": ");
      out
        .number(this.entries[at + ADDRESS_BYTES])
        .text(" frames, ")
        .number(seconds - this.times[index])
        .line(" s ago");
    }
  }
}
