import { ByteRing } from "../../hal/byte-ring";

const HEX_DIGITS = "0123456789abcdef";

/** Writes ASCII into a ring without allocating. */
export class Writer {
  constructor(private readonly ring: ByteRing) {}

  letter(code: i32): Writer {
    this.ring.push(code);
    return this;
  }

  text(text: string): Writer {
    for (let i = 0; i < text.length; i++) this.ring.push(text.charCodeAt(i));
    return this;
  }

  /** Text, then spaces up to `width`. */
  column(text: string, width: i32): Writer {
    this.text(text);
    for (let i = text.length; i < width; i++) this.ring.push(0x20);
    return this;
  }

  number(value: u32): Writer {
    if (value >= 10) this.number(value / 10);
    return this.letter(0x30 + (value % 10));
  }

  /** `value` counts in units of the last of `decimals` places. */
  decimal(value: i32, decimals: i32): Writer {
    let scale = 1;
    for (let i = 0; i < decimals; i++) scale *= 10;
    this.text(value < 0 ? "-" : "")
      .number(abs(value) / scale)
      .text(decimals > 0 ? "." : "");
    for (let place = scale / 10; place > 0; place /= 10) this.number((abs(value) / place) % 10);
    return this;
  }

  /** Four numbers with dots between, as IPv4 and STANAG 5066 write addresses. */
  dotted(address: u32): Writer {
    for (let shift = 24; shift >= 0; shift -= 8) this.number((address >>> shift) & 0xff).text(shift > 0 ? "." : "");
    return this;
  }

  hex(value: u32, digits: i32): Writer {
    for (let i = digits - 1; i >= 0; i--) this.ring.push(HEX_DIGITS.charCodeAt((value >>> (4 * i)) & 15));
    return this;
  }

  line(text: string = ""): Writer {
    return this.text(text).text("\r\n");
  }
}
