/** What a line of a plan stands for, and what its value is. */
export enum Item {
  /** Received type and reason. */
  Warning,
  /** One byte of C_PDU, with its ID above it. */
  Control,
  /** The fields, the first highest, with LONG_RESET if there are four. */
  Reset,
  /** The EOW, with the flags and then the frame ID below it. */
  Management,
  /** These five belong to the link with that address, and have no value. */
  Ack,
  ExpeditedAck,
  /** A frame with no data and a number already acknowledged, which only draws an answer. */
  Poll,
  /** The frames that the link's sender has marked. */
  Data,
  ExpeditedData,
  /** The message's index, with NON_ARQ_CONTINUES if it will not be finished in this transmission. */
  NonArq,
  /** It only carries an EOW, such as the token, and the EOT. */
  Padding,
  /** The extension's type, with a member's index above it for a table. */
  Ring,
}

export const LONG_RESET = 1 << 28;
export const NON_ARQ_CONTINUES = 0x100;
/** Of each D_PDU that carries no data, since losing one wastes a whole exchange. */
export const COPIES = 3;

/** A list of D_PDUs to send. It takes no copy of data, which is read as each D_PDU's turn comes. */
export class Plan {
  length: i32 = 0;
  /** Their length in all. */
  bytes: i32 = 0;
  private readonly items: StaticArray<u8>;
  private readonly counts: StaticArray<u16>;
  private readonly addresses: StaticArray<i32>;
  private readonly values: StaticArray<i32>;

  constructor(private readonly capacity: i32) {
    this.items = new StaticArray<u8>(capacity);
    this.counts = new StaticArray<u16>(capacity);
    this.addresses = new StaticArray<i32>(capacity);
    this.values = new StaticArray<i32>(capacity);
  }

  get linesFree(): i32 {
    return this.capacity - this.length;
  }

  clear(): void {
    this.length = this.bytes = 0;
  }

  /** `count` D_PDUs, of `bytes` in all. Returns false if it is full. */
  add(item: Item, address: i32, value: i32, count: i32, bytes: i32): bool {
    if (this.length === this.capacity) return false;
    this.items[this.length] = u8(item);
    this.counts[this.length] = u16(count);
    this.addresses[this.length] = address;
    this.values[this.length++] = value;
    this.bytes += bytes;
    return true;
  }

  /** One more D_PDU on that line. */
  grow(line: i32, bytes: i32): void {
    this.counts[line]++;
    this.bytes += bytes;
  }

  has(item: Item, address: i32, value: i32): bool {
    for (let line = 0; line < this.length; line++) {
      if (this.item(line) === item && this.address(line) === address && this.value(line) === value) return true;
    }
    return false;
  }

  item(line: i32): Item {
    return this.items[line];
  }

  count(line: i32): i32 {
    return this.counts[line];
  }

  address(line: i32): i32 {
    return this.addresses[line];
  }

  value(line: i32): i32 {
    return this.values[line];
  }
}
