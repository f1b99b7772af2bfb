import { ADDRESS_BYTES, CALL_LETTERS, POLL_BIT } from "./ax25";
import { HEADER_BYTES } from "./il2p";

/** Two addresses, control and PID. */
export const MAX_TRANSLATED_BYTES = 16;
const CONTROL_AT = 2 * ADDRESS_BYTES;
const SSID_AT = 12;
const COMMAND_BIT = 0x80;
const RESERVED_BITS = 0x60;

/** A field that takes one bit from each of several header bytes, its top bit from the first. */
class Field {
  constructor(
    public readonly bit: i32,
    public readonly first: i32,
    public readonly width: i32,
  ) {}
}
const UI_FLAG = new Field(6, 0, 1);
const PID_CODE = new Field(6, 1, 4);
const CONTROL = new Field(6, 5, 7);
const FULL_FEC = new Field(7, 0, 1);
const TRANSLATED = new Field(7, 1, 1);
const PAYLOAD_BYTES = new Field(7, 2, 10);

const SUPERVISORY = 0;
const UNNUMBERED = 1;
/** The PID of each code; 0 where the code stands for none. */
const PIDS: StaticArray<u8> = [0, 0, 0x20, 0x01, 0x06, 0x07, 0x08, 0, 0, 0, 0, 0xcc, 0xcd, 0xce, 0xcf, 0xf0];
/** SABM, DISC, DM, UA, FRMR, UI, XID and TEST. */
const UNNUMBERED_CONTROLS: StaticArray<u8> = [0x2f, 0x43, 0x0f, 0x63, 0x87, 0x03, 0xaf, 0xe3];
const UI_OPCODE = 5;

function indexIn(table: StaticArray<u8>, value: i32): i32 {
  for (let i = 0; i < table.length; i++) if (i32(table[i]) === value) return i;
  return 0;
}

/** The IL2P header before scrambling. Type 1 stands for an AX.25 header; type 0 gives only a length. */
export class Il2pHeader {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(HEADER_BYTES);
  private readonly rebuilt: StaticArray<u8> = new StaticArray<u8>(MAX_TRANSLATED_BYTES);

  get payloadBytes(): i32 {
    return this.read(PAYLOAD_BYTES);
  }

  /** Clear in the baseline layout, but also in the draft's own examples of the full one. */
  get announcesFullFec(): bool {
    return this.read(FULL_FEC) === 1;
  }

  /** Returns how many bytes of the frame the header stands for: 0 unless it gives back the very same ones. */
  describe(frame: StaticArray<u8>, length: i32, announceFullFec: bool): i32 {
    this.clear();
    let covered = length > CONTROL_AT ? this.translate(frame, length) : 0;
    for (let i = 0; i < covered; i++) if (i >= length || this.rebuilt[i] !== frame[i]) covered = 0;
    if (covered === 0) this.clear();
    this.write(FULL_FEC, i32(announceFullFec));
    this.write(PAYLOAD_BYTES, length - covered);
    return covered;
  }

  /** Writes the AX.25 header that this stands for. Returns its length, or -1 if the PID code is unassigned. */
  rebuild(frame: StaticArray<u8>): i32 {
    if (this.read(TRANSLATED) === 0) return 0;
    const pidCode = this.read(PID_CODE);
    const control = this.read(CONTROL);
    const poll = (control >> 6) * POLL_BIT;
    const middle = (control >> 3) & 7;
    let command = (control & 4) !== 0;
    if (pidCode === SUPERVISORY) {
      frame[CONTROL_AT] = u8((middle << 5) | poll | ((control & 3) << 2) | 1);
    } else if (pidCode === UNNUMBERED) {
      frame[CONTROL_AT] = u8(UNNUMBERED_CONTROLS[middle] | poll);
    } else if (this.read(UI_FLAG)) {
      frame[CONTROL_AT] = u8(UNNUMBERED_CONTROLS[UI_OPCODE] | poll);
    } else {
      frame[CONTROL_AT] = u8((middle << 5) | poll | ((control & 7) << 1));
      command = true;
    }
    for (let i = 0; i < CALL_LETTERS; i++) {
      frame[i] = u8(((this.bytes[i] & 0x3f) + 0x20) << 1);
      frame[ADDRESS_BYTES + i] = u8(((this.bytes[CALL_LETTERS + i] & 0x3f) + 0x20) << 1);
    }
    const ssids = i32(this.bytes[SSID_AT]);
    frame[CALL_LETTERS] = u8((command ? COMMAND_BIT : 0) | RESERVED_BITS | ((ssids >> 4) << 1));
    frame[CONTROL_AT - 1] = u8((command ? 0 : COMMAND_BIT) | RESERVED_BITS | ((ssids & 15) << 1) | 1);
    if (pidCode <= UNNUMBERED) return CONTROL_AT + 1;
    frame[CONTROL_AT + 1] = PIDS[pidCode];
    return PIDS[pidCode] === 0 ? -1 : CONTROL_AT + 2;
  }

  /** Makes the nearest type 1 header and rebuilds from it. */
  private translate(frame: StaticArray<u8>, length: i32): i32 {
    for (let i = 0; i < CALL_LETTERS; i++) {
      this.bytes[i] = u8(((frame[i] >> 1) - 0x20) & 0x3f);
      this.bytes[CALL_LETTERS + i] = u8(((frame[ADDRESS_BYTES + i] >> 1) - 0x20) & 0x3f);
    }
    this.bytes[SSID_AT] = u8(((frame[CALL_LETTERS] & 0x1e) << 3) | ((frame[CONTROL_AT - 1] >> 1) & 15));
    const control = i32(frame[CONTROL_AT]);
    const poll = (control & POLL_BIT) << 2;
    const command = frame[CALL_LETTERS] & COMMAND_BIT ? 4 : 0;
    const pidCode = length > CONTROL_AT + 1 ? indexIn(PIDS, frame[CONTROL_AT + 1]) : 0;
    this.write(TRANSLATED, 1);
    if ((control & 1) === 0) {
      this.write(PID_CODE, pidCode);
      this.write(CONTROL, poll | ((control >> 5) << 3) | ((control >> 1) & 7));
    } else if ((control & 3) === 1) {
      // Extra bytes suggest modulo 128, which peers expect as type 0.
      if (length > CONTROL_AT + 1) return 0;
      this.write(CONTROL, poll | ((control >> 5) << 3) | command | ((control >> 2) & 3));
    } else {
      const opcode = indexIn(UNNUMBERED_CONTROLS, control & ~POLL_BIT);
      if (opcode === UI_OPCODE && pidCode === 0) return 0;
      this.write(UI_FLAG, i32(opcode === UI_OPCODE));
      this.write(PID_CODE, opcode === UI_OPCODE ? pidCode : UNNUMBERED);
      this.write(CONTROL, poll | (opcode << 3) | command);
    }
    return max(0, this.rebuild(this.rebuilt));
  }

  private clear(): void {
    for (let i = 0; i < HEADER_BYTES; i++) this.bytes[i] = 0;
  }

  private read(field: Field): i32 {
    let value = 0;
    for (let i = 0; i < field.width; i++) value = (value << 1) | ((i32(this.bytes[field.first + i]) >> field.bit) & 1);
    return value;
  }

  /** The field is still zero. */
  private write(field: Field, value: i32): void {
    for (let i = 0; i < field.width; i++) {
      this.bytes[field.first + i] |= u8(((value >> (field.width - 1 - i)) & 1) << field.bit);
    }
  }
}
