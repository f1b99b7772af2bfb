import { gunzipSync, gzipSync } from "node:zlib";
import { compressLzh, expandLzh } from "../../wire/lzh/lzh.js";

export interface Compression {
  name: string;
  /** LZH is slow enough that a larger file would hold the station up. */
  maxBytes: number;
  pack(data: Buffer): Buffer;
  /** Throws if it is damaged, or comes to more than `size`. */
  unpack(packed: Buffer, size: number): Buffer;
}

export const COMPRESSIONS: Compression[] = [
  {
    name: "gzip",
    maxBytes: Number.POSITIVE_INFINITY,
    pack: (data) => gzipSync(data, { level: 9 }),
    unpack: (packed, size) => gunzipSync(packed, { maxOutputLength: size }),
  },
  { name: "LZH", maxBytes: 1024 * 1024, pack: compressLzh, unpack: expandLzh },
];

export const compressionNamed = (name: string): Compression | undefined =>
  COMPRESSIONS.find((each) => each.name.toLowerCase() === name.trim().toLowerCase());
