/** A table-driven 16-bit CRC that takes the least significant bit first. */
export class Crc16 {
  private readonly table: StaticArray<u16> = new StaticArray<u16>(256);

  constructor(reflectedPolynomial: i32) {
    for (let byte = 0; byte < 256; byte++) {
      let crc = byte;
      for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ reflectedPolynomial : crc >> 1;
      this.table[byte] = u16(crc);
    }
  }

  @inline update(crc: i32, byte: i32): i32 {
    return (crc >> 8) ^ i32(unchecked(this.table[(crc ^ byte) & 0xff]));
  }

  over(initial: i32, bytes: StaticArray<u8>, length: i32): i32 {
    return this.between(initial, bytes, 0, length);
  }

  between(initial: i32, bytes: StaticArray<u8>, start: i32, end: i32): i32 {
    let crc = initial;
    for (let i = start; i < end; i++) crc = this.update(crc, bytes[i]);
    return crc;
  }
}
