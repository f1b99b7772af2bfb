// Text in a mail header (RFC 2047).

/** Up to four bytes each, which keeps an encoded word under 76 characters. */
const WORD_LETTERS = 11;
const WORD = /=\?([\w-]{1,40})\?([BQ])\?([^?\s]*)\?=(?:\s+(?==\?))?/gi;

/** Plain text stays as it is. `gap` goes between the words of any other. */
export function encodeWords(text: string, gap: string): string {
  if (/^[ -~]{0,200}$/.test(text) && !text.includes("=?") && text === text.trim()) return text;
  const words = text.match(new RegExp(`.{1,${WORD_LETTERS}}`, "gsu")) ?? [];
  return words.map((word) => `=?UTF-8?B?${Buffer.from(word).toBase64()}?=`).join(gap);
}

/** Undefined if the character set is unknown. */
export function decodeAs(charset: string, bytes: Buffer): string | undefined {
  try {
    return new TextDecoder(charset, { ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

const unquoted = (text: string): Buffer =>
  Buffer.from(
    text.replaceAll("_", " ").replace(/=([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
    "latin1",
  );

export function decodeWords(text: string): string {
  return text.replace(
    WORD,
    (word, charset: string, encoding: string, data: string) =>
      decodeAs(charset, encoding.toUpperCase() === "B" ? Buffer.from(data, "base64") : unquoted(data)) ?? word,
  );
}
