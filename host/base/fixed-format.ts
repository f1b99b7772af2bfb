import { Parser } from "binary-parser";

/** The name for bits that mean nothing. */
export const SPARE = "_spare";
/** Makes a bit or a byte true or false. */
export const AS_FLAG = { formatter: Boolean };
const MAX_FORMAT_BYTES = 256;

/** Fields of a fixed size, for a format that the host only reads. They are big-endian unless they say otherwise. */
export class FixedFormat<Fields = Record<string, string | number | boolean>> {
  private readonly parser: Parser;
  private size: number | undefined;

  constructor(describe: (parser: Parser) => Parser = (parser) => parser) {
    this.parser = describe(new Parser()).saveOffset("_size");
  }

  /** Found by reading zeros, since the parser does not count bits. */
  get bytes(): number {
    this.size ??= Number(this.parser.parse(Buffer.alloc(MAX_FORMAT_BYTES))._size);
    return this.size;
  }

  /** The caller has seen that there are bytes enough. */
  read(bytes: Buffer): Fields {
    const { _spare, _size, ...fields } = this.parser.parse(bytes);
    return fields;
  }

  tryRead(bytes: Buffer): Fields | undefined {
    return bytes.length < this.bytes ? undefined : this.read(bytes);
  }
}
