// On a chip the firmware's text stays in flash, a byte for each letter; AssemblyScript would keep it in RAM, at two. So in a copy of
// the sources each string becomes a number, its length and its place, which is read through hal/flash-text.ts.

import { ToolError } from "./tool-error.js";

const MAX_TEXT_BYTES = 0x10000;
const TOKENS = /\/\/.*|\/\*[\s\S]*?\*\/|\bfrom "[^"]*"|("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|(?<=: |<)string\b/g;
const ESCAPES: Record<string, string> = { r: "\r", n: "\n", b: "\b", t: "\t" };

function textOf(literal: string): string {
  if (/[^ -~]|\\[^rnbt"'\\]/.test(literal.replaceAll("\\\\", "")))
    throw new ToolError(`the firmware's text must be plain ASCII, and ${literal} is not`);
  return literal.slice(1, -1).replace(/\\(.)/g, (_, letter) => ESCAPES[letter] ?? letter);
}

export class FlashText {
  /** No text is at 0, which is null. */
  private all = " ";

  get bytes(): Buffer {
    return Buffer.from(this.all, "latin1");
  }

  rewrite(source: string): string {
    return source.replace(TOKENS, (token, literal?: string) => {
      if (literal) return `changetype<FlashText>(${this.numberOf(textOf(literal))})`;
      return token === "string" ? "FlashText" : token;
    });
  }

  private numberOf(text: string): number {
    if (!this.all.includes(text, 1)) this.all += text;
    if (this.all.length > MAX_TEXT_BYTES) throw new ToolError(`the firmware has over ${MAX_TEXT_BYTES} bytes of text`);
    return text.length * MAX_TEXT_BYTES + this.all.indexOf(text, 1);
  }
}
