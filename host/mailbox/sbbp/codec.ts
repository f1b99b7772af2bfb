// The Simple Bulletin Board Protocol's frames: nested lists, with a lower separator for each level (3.1, 3.2).

export const TERMINATOR = 0xff;
export const SEPARATORS = [0xfe, 0xfd, 0xfc];
export const ERROR_OPCODE = "ERRORENC";

export enum SbbpCode {
  InvalidFormat = 0x00,
  UnknownOpcode = 0x01,
  BadArgumentCount = 0x02,
  BadArgumentValue = 0x03,
  BoardMissing = 0x10,
  BoardExists = 0x11,
  MessagesMissing = 0x12,
  NoPermissions = 0x20,
  EmptyResult = 0x30,
  /** Ours, as the spec allows: past a limit, or the disk is full. */
  NoRoom = 0x40,
}

export type Tree = Buffer | string | number | boolean | Tree[];

export const isReserved = (byte: number): boolean => byte >= SEPARATORS[2];

/** It stops after `most` parts. */
export function split(bytes: Buffer, separator: number, most = Number.POSITIVE_INFINITY): Buffer[] {
  const parts: Buffer[] = [];
  for (let from = 0; from <= bytes.length && parts.length < most; from += parts[parts.length - 1].length + 1) {
    const to = bytes.indexOf(separator, from);
    parts.push(bytes.subarray(from, to < 0 ? undefined : to));
  }
  return parts;
}

/** SBBP has no escape, so a reserved byte from another protocol is read as Latin-1 and given as UTF-8. */
function atom(bytes: Buffer): Buffer {
  if (!bytes.some(isReserved)) return bytes;
  const text = bytes.toString("latin1").replace(/[\xfc-\xff]/g, (letter) => Buffer.from(letter).toString("latin1"));
  return Buffer.from(text, "latin1");
}

export function ravel(tree: Tree, depth = 0): Buffer {
  if (!Array.isArray(tree))
    return Buffer.isBuffer(tree) ? atom(tree) : Buffer.from(String(typeof tree === "string" ? tree : +tree));
  const separator = Buffer.of(SEPARATORS[depth]);
  return Buffer.concat(tree.flatMap((item) => [separator, ravel(item, depth + 1)]).slice(1));
}

export const encodeFrame = (...items: Tree[]): Buffer => Buffer.concat([ravel(items), Buffer.of(TERMINATOR)]);
export const errorFrame = (code: SbbpCode): Buffer => encodeFrame(ERROR_OPCODE, Buffer.of(code));
