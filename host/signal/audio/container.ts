// WAV (RIFF, RIFX and RF64) and Sun AU, read as a stream.

import { toLatin1 } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import { FixedFormat } from "../../base/fixed-format.js";
import { MAX_IQ_RATE_HZ } from "../iq/options.js";
import { type Encoding, isReadable, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, type PcmFormat } from "./pcm.js";
import { UNKNOWN_LENGTH } from "./wav-writer.js";

const MAGIC_BYTES = 12;
/** The first page of an Ogg file names its codec by here. */
const OGG_MAGIC_BYTES = 36;
const ID3_HEADER_BYTES = 10;
/** A chunk's name and length, after the byte that may pad the samples. */
const TRAILER_BYTES = 9;
/** What may follow the samples: a tag, or a chunk of under 64 MiB. Sound hardly ever looks so. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: it is the top byte of a length.
const TRAILER = /^.?(TAG[ -~\0]{5}|ID3[\x02-\x04]|APETAGEX|(?!RIFF)[A-Za-z_][\w ]{3}...[\0-\x03])/s;
const MAX_FORMAT_BYTES = 1024;
const EXTENSIBLE = 0xfffe;

const WAV_ENCODINGS: Record<number, Encoding> = { 1: "signed", 3: "float", 6: "a-law", 7: "mu-law" };
const WAV_CODECS: Record<number, string> = { 2: "ADPCM", 17: "IMA ADPCM", 49: "GSM", 85: "MP3" };
const AU_ENCODINGS: Record<number, [Encoding, number]> = {
  1: ["mu-law", 1],
  2: ["signed", 1],
  3: ["signed", 2],
  4: ["signed", 3],
  5: ["signed", 4],
  6: ["float", 4],
  7: ["float", 8],
  27: ["a-law", 1],
};

/** How each kind begins, its name, and the name that sox has for it. */
const FOREIGN_KINDS: [RegExp, kind: string, soxType?: string][] = [
  [/^OggS.{24}OpusHead/s, "Opus", "opus"],
  [/^OggS/, "Ogg", "vorbis"],
  [/^fLaC/, "FLAC", "flac"],
  [/^FORM....AIFC/s, "AIFF", "aifc"],
  [/^FORM/, "AIFF", "aiff"],
  [/^caff/, "CAF", "caf"],
  [/^riff/, "Wave64", "w64"],
  [/^....ftyp/s, "MP4 or M4A"],
  [/^.E\xdf\xa3/s, "WebM or Matroska"],
  [/^0&\xb2u/, "WMA"],
  [/^#!AMR/, "AMR"],
  [/^\xff[\xf0\xf1\xf8\xf9]/, "AAC"],
  [/^\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd]/, "MP3", "mp3"],
];

/** The file holds audio in a form that another program must convert first. */
export class ForeignAudio extends Failure {
  constructor(
    readonly kind: string,
    readonly soxType?: string,
  ) {
    super(`it is ${kind} audio`);
  }
}

function checked(format: PcmFormat, allowsIq: boolean): PcmFormat {
  const { channels, rateHz, bytesPerSample, encoding } = format;
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw new Failure(`it has ${channels} channels; Ferrite reads 1 to ${MAX_CHANNELS}`);
  }
  if (rateHz < MIN_RATE_HZ || rateHz > (allowsIq && channels === 2 ? MAX_IQ_RATE_HZ : MAX_RATE_HZ)) {
    throw new Failure(`its sample rate is ${rateHz} Hz; Ferrite reads ${MIN_RATE_HZ} to ${MAX_RATE_HZ} Hz`);
  }
  if (!isReadable(format)) throw new ForeignAudio(`${bytesPerSample * 8}-bit ${encoding}`);
  return format;
}

/** What the parser waits for: so many bytes, after skipping some. */
interface Need {
  skip?: number;
  bytes: number;
}

interface Layout {
  format: PcmFormat;
  skip: number;
  length: number;
}

type HeaderParser = Generator<Need, Layout, Buffer>;

type WavFields = Record<"tag" | "channels" | "rateHz" | "bits" | "innerTag", number>;

const [RIFX, RIFF] = (["big", "little"] as const).map((order) => ({
  chunk: new FixedFormat<{ name: string; size: number }>((parser) =>
    parser.endianness(order).buffer("name", { length: 4, formatter: toLatin1 }).uint32("size"),
  ),
  format: new FixedFormat<WavFields>((parser) =>
    parser
      .endianness(order)
      .uint16("tag")
      .uint16("channels")
      .uint32("rateHz")
      .seek(6)
      .uint16("bits")
      .seek(8)
      .uint16("innerTag"),
  ),
}));
const AU = new FixedFormat<Record<"dataAt" | "length" | "code" | "rateHz" | "channels", number>>((parser) =>
  parser.seek(4).uint32("dataAt").uint32("length").uint32("code").uint32("rateHz").uint32("channels"),
);

function wavFormat(chunk: Buffer, littleEndian: boolean): PcmFormat {
  const { format } = littleEndian ? RIFF : RIFX;
  // Only the extensible form is as long as this.
  const { tag: outerTag, innerTag, rateHz, channels, bits } = format.read(Buffer.concat([chunk], format.bytes));
  const tag = outerTag === EXTENSIBLE ? innerTag : outerTag;
  const encoding = WAV_ENCODINGS[tag];
  if (!encoding) throw new ForeignAudio(`${WAV_CODECS[tag] ?? "compressed"} WAV`, "wav");
  const bytesPerSample = Math.ceil(bits / 8);
  const isUnsigned = encoding === "signed" && bytesPerSample === 1;
  return { rateHz, channels, encoding: isUnsigned ? "unsigned" : encoding, bytesPerSample, littleEndian };
}

function* wavHeader(littleEndian: boolean): HeaderParser {
  const { chunk } = littleEndian ? RIFF : RIFX;
  let format: PcmFormat | undefined;
  for (let skip = 0; ;) {
    const { name, size } = chunk.read(yield { skip, bytes: chunk.bytes });
    if (name === "data") {
      if (!format) throw new Failure("its WAV header is damaged: the samples come before their format");
      return { format, skip: 0, length: size };
    }
    skip = size + (size & 1);
    if (name !== "fmt ") continue;
    if (size < 16 || size > MAX_FORMAT_BYTES) throw new Failure(`its WAV header is damaged: a ${size}-byte format`);
    format = wavFormat(yield { bytes: size }, littleEndian);
    skip -= size;
  }
}

function* auHeader(magic: Buffer): HeaderParser {
  const rest = yield { bytes: AU.bytes - MAGIC_BYTES };
  const { dataAt, length, code, rateHz, channels } = AU.read(Buffer.concat([magic, rest]));
  const samples = AU_ENCODINGS[code];
  if (!samples) throw new ForeignAudio("compressed AU", "au");
  const [encoding, bytesPerSample] = samples;
  return {
    format: { rateHz, channels, encoding, bytesPerSample, littleEndian: false },
    skip: Math.max(0, dataAt - AU.bytes),
    length,
  };
}

/** Its length is in four bytes of seven bits. */
function id3Bytes(header: Buffer): number {
  const footerBytes = header[5] & 0x10 ? ID3_HEADER_BYTES : 0;
  return header.subarray(6, 10).reduce((sum, byte) => 128 * sum + (byte & 127), 0) + ID3_HEADER_BYTES + footerBytes;
}

/** Takes a file in pieces of any size and gives back its sample bytes. It holds at most 1 KiB. */
export class ContainerReader {
  /** Known by the time `process` first returns any bytes. */
  format: PcmFormat | undefined;
  /** Whether samples went on past the header's length, as when a recorder was stopped before it could mend that. */
  runsOn = false;
  private readonly parser: HeaderParser;
  private need: Required<Need> = { skip: 0, bytes: MAGIC_BYTES };
  private held: Buffer = Buffer.alloc(0);
  private remaining = Number.POSITIVE_INFINITY;
  private empty = true;

  /** `raw` is the format of input that has no header; without it such input is refused. */
  constructor(
    private readonly raw?: PcmFormat,
    private readonly allowsIq = false,
  ) {
    this.parser = this.header();
    this.parser.next();
  }

  /** Whether the header promised more samples than came. */
  get cutShort(): boolean {
    return Number.isFinite(this.remaining) && this.remaining > 0;
  }

  process(chunk: Uint8Array): Uint8Array {
    let rest = chunk;
    this.empty &&= chunk.length === 0;
    for (;;) {
      const skipped = Math.min(this.need.skip, rest.length);
      this.need.skip -= skipped;
      rest = rest.subarray(skipped);
      if (this.format) break;
      const wanted = this.need.bytes - this.held.length;
      this.held = Buffer.concat([this.held, rest.subarray(0, wanted)]);
      if (rest.length < wanted) return rest.subarray(0, 0);
      const field = this.held;
      this.held = Buffer.alloc(0);
      rest = rest.subarray(wanted);
      this.advance(field);
      if (this.format && this.format === this.raw) return Buffer.concat([field, rest]);
    }
    const samples = rest.subarray(0, Math.min(rest.length, this.remaining));
    this.remaining -= samples.length;
    return samples.length < rest.length
      ? Buffer.concat([samples, this.pastLength(rest.subarray(samples.length))])
      : samples;
  }

  /** Returns the samples of a raw input too short to tell from a header. */
  end(): Uint8Array {
    if (this.format) return new Uint8Array(0);
    if (this.raw && this.need.bytes === MAGIC_BYTES) {
      this.format = this.raw;
      return this.held;
    }
    throw new Failure(this.empty ? "it is empty" : "it ends before any audio begins");
  }

  private pastLength(bytes: Uint8Array): Uint8Array {
    const past = Buffer.concat([this.held, bytes]);
    this.held = past.subarray(0, TRAILER_BYTES);
    if (past.length < TRAILER_BYTES || TRAILER.test(toLatin1(this.held))) return new Uint8Array(0);
    this.runsOn = true;
    this.remaining = Number.POSITIVE_INFINITY;
    return past;
  }

  private advance(field: Buffer): void {
    const step = this.parser.next(field);
    if (!step.done) {
      this.need = { skip: 0, ...step.value };
      return;
    }
    const { format, skip, length } = step.value;
    this.format = checked(format, this.allowsIq);
    this.need = { skip, bytes: 0 };
    if (length > 0 && length < UNKNOWN_LENGTH) this.remaining = length;
  }

  private *header(): HeaderParser {
    let magic = yield { bytes: MAGIC_BYTES };
    const tagBytes = toLatin1(magic).startsWith("ID3") ? Math.max(MAGIC_BYTES, id3Bytes(magic)) : 0;
    if (tagBytes > 0) magic = yield { skip: tagBytes - MAGIC_BYTES, bytes: MAGIC_BYTES };
    let text = toLatin1(magic);
    if (/^(RIFF|RIFX|RF64|BW64)....WAVE$/s.test(text)) return yield* wavHeader(!text.startsWith("RIFX"));
    if (text.startsWith(".snd")) return yield* auHeader(magic);
    if (text.startsWith("OggS")) text += toLatin1(yield { bytes: OGG_MAGIC_BYTES - MAGIC_BYTES });
    const [, kind, soxType] = FOREIGN_KINDS.find(([start]) => start.test(text)) ?? [];
    if (tagBytes > 0) throw kind ? new ForeignAudio(kind, soxType) : new ForeignAudio("MP3", "mp3");
    // Raw samples may well begin like an MP3 frame.
    if (kind && !(this.raw && magic[0] === 0xff)) throw new ForeignAudio(kind, soxType);
    if (this.raw) return { format: this.raw, skip: 0, length: 0 };
    throw new Failure("it is not a recording of a known kind; for raw samples give their rate with --rate");
  }
}
