// Attachments are kept after a message's text, as uudecode reads them. So every protocol, and B1, carries them whole.

export interface Attachment {
  name: string;
  data: Buffer;
}

const MAX_NAME_LETTERS = 255;
const FILE = /\nbegin-base64 644 ([^\n]*)\n(.*?)^====\n/gms;

/** It names no folder, and cannot drive a terminal or a shell, whatever program saves the file. */
export function fileNameOf(given: string): string {
  const last = given.split(/[/\\]/).at(-1) ?? "";
  const name = [...last.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, "_").trim()].slice(0, MAX_NAME_LETTERS).join("");
  return /^\.*$/.test(name) ? "attachment" : name.replace(/^[|~]/, "_");
}

export function encodeAttachments(files: Attachment[]): Buffer {
  const encoded = files.map(
    ({ name, data }) => `\nbegin-base64 644 ${name}\n${data.toBase64().replace(/.{1,76}/g, "$&\n")}====\n`,
  );
  return Buffer.from(encoded.join(""));
}

/** Undoes `encodeAttachments`. */
export function decodeAttachments(encoded: Buffer): Attachment[] {
  return [...encoded.toString().matchAll(FILE)].map(([, name, data]) => ({ name, data: Buffer.from(data, "base64") }));
}
