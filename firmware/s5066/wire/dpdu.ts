// STANAG 5066 C.3, as v1.2 and Edition 3 have it, with the types that Edition 4 adds.

import { HEADER_CRC, segmentCrc } from "./crc";

export enum Type {
  Data = 0,
  Ack = 1,
  DataAck = 2,
  Reset = 3,
  ExpeditedData = 4,
  ExpeditedAck = 5,
  Management = 6,
  NonArq = 7,
  ExpeditedNonArq = 8,
  /** These four are the first four again, with sequence numbers of 16 bits. */
  LongData = 9,
  LongAck = 10,
  LongDataAck = 11,
  LongReset = 12,
  Extension = 13,
  Padding = 14,
  Warning = 15,
}

/** L.3.3. */
export enum Extension {
  Tol = 1,
  Table = 2,
  Invite = 3,
  Join = 4,
  Retrans = 5,
  Close = 6,
}

export enum WarningReason {
  UnknownType = 0,
  NotConnected = 1,
  Invalid = 2,
  WrongState = 3,
  /** Edition 4 only. */
  UnknownExtension = 4,
}

/** As a shift register that takes the low bit first holds 90 EB. */
export const SYNC = 0xeb90;
const TYPE_AT = 2;
const EOW_AT = 3;
const EOT_AT = 4;
const SIZES_AT = 5;
export const ADDRESSES_AT = 6;
/** What the header's size counts besides the fields of its type. */
const COMMON_BYTES = 6;
export const MAX_FIELDS = 31 - COMMON_BYTES;
export const MAX_SEGMENT_BYTES = 1023;
const SEGMENT_CRC_BYTES = 4;
export const MAX_DPDU_BYTES = 2 + 31 + 7 + MAX_SEGMENT_BYTES + SEGMENT_CRC_BYTES;
export const NO_TAIL = -1;
export const EOT_UNIT_MS = 500;
export const MAX_EOT = 255;

export const ADDRESS_MASK = 0x0fffffff;
/** Beside an address, where the SIS has it. */
export const GROUP = 0x10000000;

// The first two fields of a type that has a segment, read as a pair.
export const SIZE_MASK = 0x03ff;
export const START = 0x8000;
export const END = 0x4000;
export const IN_ORDER = 0x2000;
export const DROP = 0x1000;
export const UPPER_EDGE = 0x0800;
export const LOWER_EDGE = 0x0400;
export const EXPEDITED_ID_SHIFT = 10;
export const SEQUENCE_AT = 2;
/** With a sequence number of 8 bits; a long one takes a field more. A reset has as many. */
export const DATA_FIELDS = 3;

// A long acknowledgement: the lower edge in two fields, the encoding with the offset, and in type 10 the data's length.
export const ACK_ENCODING_AT = 2;
export const ACK_LENGTH_AT = 3;
export const LONG_ACK_FIELDS = 4;
/** Longer data than this follows the header. */
export const MOST_HEADER_ACK_BYTES = MAX_FIELDS - LONG_ACK_FIELDS;
export const LONG_DATA_ACK_FIELDS = 7;
export const ACK_IN_RUNS = 0x80;
export const ACK_OFFSET_FRAMES = 256;
// In the first byte of a run.
export const RUN_ARRIVED = 0x80;
export const RUN_IS_WIDE = 0x40;
export const RUN_LENGTH_MASK = 0x3f;

export const NON_ARQ_IN_ORDER = 0x0800;
export const NON_ARQ_GROUP = 0x0400;
export const NON_ARQ_ID_AT = 2;
export const NON_ARQ_SIZE_AT = 3;
export const NON_ARQ_OFFSET_AT = 5;
export const NON_ARQ_WINDOW_AT = 7;
export const NON_ARQ_FIELDS = 9;

/** Where an extension says how long its list is. The list starts after the next field, or for a table after this. */
export const TOL_COUNT_AT = 1;
export const TOL_IDS_AT = 3;
export const TABLE_COUNT_AT = 7;
export const TABLE_ENTRIES_AT = 8;

/** By type. Edition 3 leaves 9 to 12 undefined, so any size must reach the node and be warned of. */
const LEAST_FIELDS: StaticArray<u8> = [3, 1, 4, 3, 3, 1, 2, 9, 9, 0, 0, 0, 0, 1, 0, 1];
const MOST_FIELDS: StaticArray<u8> = [3, 17, 20, 3, 3, 17, 25, 9, 9, 25, 25, 25, 25, 25, 25, 1];

/** The length of a D_PDU with that many fields, and a tail unless NO_TAIL. */
export function dpduBytes(destination: i32, source: i32, fields: i32, tailBytes: i32): i32 {
  const headerEnd = 2 + COMMON_BYTES + addressBytesFor(destination, source) + fields;
  return tailBytes === NO_TAIL ? headerEnd : headerEnd + tailBytes + SEGMENT_CRC_BYTES;
}

/** A type from 9 to 12 as its like from 0 to 3; any other as it is. */
export function kindOf(type: i32): i32 {
  return type >= Type.LongData && type <= Type.LongReset ? type - Type.LongData : type;
}

function addressBytesFor(destination: i32, source: i32): i32 {
  return max(1, 8 - (clz((destination | source) & ADDRESS_MASK) >> 2));
}

/** One D_PDU, from its sync bytes on. Once `hasGoodHeader` is true, no accessor can leave the buffer. */
export class Dpdu {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_DPDU_BYTES);
  /** Whether its tail, if it has one, passed the CRC. */
  isIntact: bool = true;

  get type(): i32 {
    return this.bytes[TYPE_AT] >> 4;
  }

  get kind(): i32 {
    return kindOf(this.type);
  }

  get isLong(): bool {
    return this.kind !== this.type;
  }

  /** Whether a long type has the fields that Edition 4 gives it. If not, none may be read. */
  get isWellFormed(): bool {
    const type = this.type;
    const fields = this.fieldCount;
    if (type === Type.LongDataAck) return fields >= LONG_DATA_ACK_FIELDS;
    if (type !== Type.LongAck) return !this.isLong || fields === DATA_FIELDS + 1;
    const length = this.field(ACK_LENGTH_AT);
    return fields === LONG_ACK_FIELDS + (length > MOST_HEADER_ACK_BYTES ? 0 : length);
  }

  /** The type, then eight bits of content. */
  get eow(): i32 {
    return (i32(this.bytes[TYPE_AT] & 15) << 8) | this.bytes[EOW_AT];
  }

  get eot(): i32 {
    return this.bytes[EOT_AT];
  }

  get fieldCount(): i32 {
    return i32(this.bytes[SIZES_AT] & 31) - COMMON_BYTES;
  }

  get destination(): i32 {
    return this.address(0);
  }

  get source(): i32 {
    return this.address(this.addressBytes);
  }

  /** Just after the header's CRC. */
  get tailAt(): i32 {
    return this.fieldsAt + this.fieldCount + 2;
  }

  /** A segment, or the end of a list that the header could not hold. Without its CRC. */
  get tailBytes(): i32 {
    const type = this.type;
    if (type === Type.Extension) return this.listEnd > MAX_FIELDS ? this.listEnd - MAX_FIELDS : NO_TAIL;
    if (!this.isWellFormed) return NO_TAIL;
    if (type === Type.LongAck)
      return this.field(ACK_LENGTH_AT) > MOST_HEADER_ACK_BYTES ? this.field(ACK_LENGTH_AT) : NO_TAIL;
    const kind = this.kind;
    const hasSegment =
      kind === Type.NonArq || (kind <= Type.ExpeditedNonArq && kind % 2 === 0 && kind !== Type.Management);
    return hasSegment ? this.pair(0) & SIZE_MASK : NO_TAIL;
  }

  get length(): i32 {
    return this.tailAt + (this.tailBytes === NO_TAIL ? 0 : this.tailBytes + SEGMENT_CRC_BYTES);
  }

  /** Needs only the bytes before the addresses. Zeros alone would pass the CRC. */
  get hasPlausibleSizes(): bool {
    const fields = this.fieldCount;
    return this.addressBytes > 0 && fields >= i32(LEAST_FIELDS[this.type]) && fields <= i32(MOST_FIELDS[this.type]);
  }

  get hasGoodHeader(): bool {
    if (!this.hasPlausibleSizes || HEADER_CRC.between(0, this.bytes, TYPE_AT, this.tailAt) !== 0) return false;
    return this.type !== Type.Extension || this.listEnd === 0 || this.fieldCount === min(this.listEnd, MAX_FIELDS);
  }

  get hasGoodTail(): bool {
    return segmentCrc(this.bytes, this.tailAt, this.length) === 0;
  }

  /** An extension's fields run on into its tail. */
  field(index: i32): i32 {
    return this.bytes[this.fieldsAt + index + (index < MAX_FIELDS ? 0 : 2)];
  }

  pair(index: i32): i32 {
    return (this.field(index) << 8) | this.field(index + 1);
  }

  /** A sequence number, as wide as its type has them. */
  number(index: i32): i32 {
    return this.isLong ? this.pair(index) : this.field(index);
  }

  /** Follow with its fields and tail, then `seal`. */
  begin(type: Type, destination: i32, source: i32, fields: i32): void {
    const bytes = this.bytes;
    const nibbles = addressBytesFor(destination, source);
    bytes[0] = u8(SYNC & 0xff);
    bytes[1] = u8(SYNC >> 8);
    bytes[TYPE_AT] = u8(type << 4);
    bytes[SIZES_AT] = u8((nibbles << 5) | (COMMON_BYTES + min(fields, MAX_FIELDS)));
    for (let i = 0; i < 2 * nibbles; i++) {
      const nibble = ((i < nibbles ? destination : source) >> (4 * (nibbles - 1 - (i % nibbles)))) & 15;
      bytes[ADDRESSES_AT + (i >> 1)] = u8((i32(bytes[ADDRESSES_AT + (i >> 1)]) << 4) | nibble);
    }
    this.isIntact = true;
  }

  setField(index: i32, value: i32): void {
    this.bytes[this.fieldsAt + index + (index < MAX_FIELDS ? 0 : 2)] = u8(value);
  }

  setPair(index: i32, value: i32): void {
    this.setField(index, value >> 8);
    this.setField(index + 1, value);
  }

  setNumber(index: i32, value: i32): void {
    if (this.isLong) this.setPair(index, value);
    else this.setField(index, value);
  }

  seal(eow: i32, eot: i32): void {
    const bytes = this.bytes;
    const tailAt = this.tailAt;
    bytes[TYPE_AT] = u8((this.type << 4) | (eow >> 8));
    bytes[EOW_AT] = u8(eow);
    bytes[EOT_AT] = u8(eot);
    this.putLowFirst(tailAt - 2, HEADER_CRC.between(0, bytes, TYPE_AT, tailAt - 2), 2);
    if (this.tailBytes === NO_TAIL) return;
    const end = tailAt + this.tailBytes;
    this.putLowFirst(end, segmentCrc(bytes, tailAt, end), SEGMENT_CRC_BYTES);
  }

  private get addressBytes(): i32 {
    return this.bytes[SIZES_AT] >> 5;
  }

  get fieldsAt(): i32 {
    return ADDRESSES_AT + this.addressBytes;
  }

  /** How many fields an extension with a counted list has in all; 0 for any other. */
  private get listEnd(): i32 {
    const extension = this.field(0);
    if (extension === Extension.Tol || extension === Extension.Invite) return TOL_IDS_AT + this.field(TOL_COUNT_AT);
    const isTable = extension === Extension.Table || extension === Extension.Join;
    return isTable ? TABLE_ENTRIES_AT + 2 * this.field(TABLE_COUNT_AT) : 0;
  }

  private address(firstNibble: i32): i32 {
    let address = 0;
    for (let i = firstNibble; i < firstNibble + this.addressBytes; i++) {
      address = (address << 4) | ((i32(this.bytes[ADDRESSES_AT + (i >> 1)]) >> (i & 1 ? 0 : 4)) & 15);
    }
    return address;
  }

  private putLowFirst(at: i32, value: u32, count: i32): void {
    for (let i = 0; i < count; i++) this.bytes[at + i] = u8(value >>> (8 * i));
  }
}
