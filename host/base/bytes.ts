// Plain bytes, for the code that also runs in a browser, where there is no Buffer.

export const NO_BYTES: Uint8Array = new Uint8Array(0);
/** A call may have only so many arguments. */
const LETTERS_AT_ONCE = 8192;
const encoder = new TextEncoder();

/** Always a copy. */
export function concat(parts: ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function areEqual(one: Uint8Array, other: Uint8Array): boolean {
  return one.length === other.length && one.every((byte, at) => byte === other[at]);
}

export const fromUtf8 = (text: string): Uint8Array => encoder.encode(text);

export const fromLatin1 = (text: string): Uint8Array => new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));

/** Not by TextDecoder, whose "latin1" is Windows-1252. */
export function toLatin1(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += LETTERS_AT_ONCE)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + LETTERS_AT_ONCE));
  return text;
}

/** The digits have been checked. */
export const fromHex = (digits: string): Uint8Array => Uint8Array.fromHex(digits);

export const toHex = (bytes: Uint8Array): string => bytes.toHex();
