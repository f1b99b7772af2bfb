import { extname } from "node:path";
import { UsageError } from "../../base/errors.js";

export const IQ_FORMATS = ["cs16", "cf32", "cs8", "cu8"] as const;
export type IqFormat = (typeof IQ_FORMATS)[number];

export const MAX_IQ_RATE_HZ = 62_000_000;

/** As SDR programs name them. */
const BY_EXTENSION: Record<string, IqFormat> = {
  cs16: "cs16",
  sc16: "cs16",
  ci16: "cs16",
  cf32: "cf32",
  fc32: "cf32",
  cfile: "cf32",
  cs8: "cs8",
  cu8: "cu8",
};

export function iqFormatByName(path: string): IqFormat | undefined {
  return /_fc\.raw$/i.test(path) ? "cf32" : BY_EXTENSION[extname(path).slice(1).toLowerCase()];
}

/** An I/Q file has no header, so a wrong guess would give only silence. */
export function iqFormatOf(path: string, chosen: IqFormat | undefined): IqFormat {
  const format = chosen ?? iqFormatByName(path);
  if (format) return format;
  throw new UsageError(
    `${path}: the name does not tell how the samples are stored; add --iq ${IQ_FORMATS.join(" or ")}`,
  );
}
