// The Simple Text Transfer Protocol's transmissions (3.2).

const [ETX, EOT] = ["\x03", "\x04"];
export const PAGE_BREAK = "\f";
/** What an empty field holds. */
export const NOTHING = "0";

export type Segment = Buffer | string | number;

/** STTP has no escape, so a delimiter from another protocol is shown by its Unicode picture. */
function plain(segment: Segment): Buffer {
  const picture = (letter: string): string =>
    Buffer.from(String.fromCharCode(0x2400 + letter.charCodeAt(0))).toString("latin1");
  const bytes = Buffer.isBuffer(segment) ? segment : Buffer.from(String(segment));
  if (![ETX, EOT, PAGE_BREAK].some((delimiter) => bytes.includes(delimiter))) return bytes;
  return Buffer.from(
    bytes.toString("latin1").replace(new RegExp(`[${ETX}${EOT}${PAGE_BREAK}]`, "g"), picture),
    "latin1",
  );
}

export function encodeTransmission(fields: Segment[], data: Segment[]): Buffer {
  const [fieldEnd, pageBreak] = [Buffer.from(ETX), Buffer.from(PAGE_BREAK)];
  const pages = (data.length > 0 ? data : [NOTHING]).flatMap((page) => [pageBreak, plain(page)]).slice(1);
  return Buffer.concat([...fields.flatMap((field) => [plain(field), fieldEnd]), ...pages, Buffer.from(EOT)]);
}

interface Transmission {
  fields: string[];
  data: Buffer[];
}

/** `bytes` ends with EOT. Undefined unless it has `count` fields before its data. */
export function parseTransmission(bytes: Buffer, count: number, mostSegments?: number): Transmission | undefined {
  const parts = bytes.toString("latin1", 0, bytes.length - 1).split(ETX, count + 2);
  if (parts.length !== count + 1) return undefined;
  const bytesOf = (text: string): Buffer => Buffer.from(text, "latin1");
  return {
    fields: parts.slice(0, count).map((field) => bytesOf(field).toString()),
    data: parts[count].split(PAGE_BREAK, mostSegments).map(bytesOf),
  };
}

export const isEnd = (byte: number): boolean => byte === EOT.charCodeAt(0);
