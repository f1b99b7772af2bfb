// The Amateur Framing Protocol of 1988, without its flags and FCS.

import { concat, fromLatin1, toLatin1 } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import { escapeBytes, quoted } from "../../base/text.js";
import { DamagedFrame } from "./ax25.js";

const VERSION = 1;
const STATIONS_AT = 5;
const MAX_HEADER_BYTES = 254;
const MAX_AFP_DATA_BYTES = 2304;
const BROADCAST = 0xff;
const STATION_ID = /^[A-Z0-9/]+(-[ -~]+)?$/;

export enum Protocol {
  Ip = 0xc0,
  Arp = 0xc2,
  Ax25 = 0xf0,
}

export const PROTOCOL_NAMES = new Map([
  [0x00, "X.25"],
  [0x10, "ISO 8208"],
  [0x20, "Q.921"],
  [0x30, "Q.931"],
  [0x40, "ISO IP"],
  [Protocol.Ip, "IP"],
  [Protocol.Arp, "ARP"],
  [Protocol.Ax25, "AX.25"],
]);

interface AfpOption {
  /** 0 is the originating callsign, and 1 the terminating one. */
  type: number;
  value: Uint8Array;
}

export interface AfpFrame {
  protocol: number;
  /** The source, any relays, and the destination; or for a broadcast the source alone. */
  stations: string[];
  /** Which of them is to take it now. For a broadcast, their count. */
  next: number;
  options: AfpOption[];
  data: Uint8Array;
}

/** As the specification's formula has it. */
function formulaSum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => (~sum + byte) & 0xff, 0);
}

/** As its words have it. */
function onesComplementSum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => ((sum + byte) & 0xff) + ((sum + byte) >> 8), 0);
}

const headerCheck = (sum: number): number => sum || 0xff;
const stationCheck = (sum: number): number => (sum === BROADCAST ? 0 : sum);

export function emitAfp({ protocol, stations, next, options, data }: AfpFrame): Uint8Array {
  const wrong = stations.find((id) => !STATION_ID.test(id));
  if (wrong !== undefined)
    throw new Failure(`${quoted(wrong)} is no station ID: use capitals, digits and /, then - and anything`);
  if (data.length > MAX_AFP_DATA_BYTES) throw new Failure(`an AFP frame may carry ${MAX_AFP_DATA_BYTES} bytes`);
  const ids = stations.map((id) => concat([Uint8Array.of(id.length), fromLatin1(id)]));
  const extra = concat(options.flatMap(({ type, value }) => [Uint8Array.of(type, value.length), value]));
  const rest = concat([...ids, Uint8Array.of(0), ...(extra.length > 0 ? [Uint8Array.of(extra.length), extra] : [])]);
  const dataAt = STATIONS_AT + rest.length + 1;
  if (dataAt > MAX_HEADER_BYTES) throw new Failure(`an AFP header may have ${MAX_HEADER_BYTES} bytes`);
  const nextAt = STATIONS_AT + concat(ids.slice(0, next)).length;
  const check = next < ids.length ? stationCheck(formulaSum(ids[next].subarray(1))) : BROADCAST;
  const header = concat([Uint8Array.of(check, VERSION, protocol, dataAt, nextAt), rest]);
  return concat([header, Uint8Array.of(headerCheck(formulaSum(header))), data]);
}

function parseOptions(field: Uint8Array): AfpOption[] {
  const options: AfpOption[] = [];
  if (field.length > 0 && field[0] !== field.length - 1)
    throw new DamagedFrame("the supplementary header is not as long as it says");
  for (let at = 1; at < field.length; at += 2 + field[at + 1]) {
    if (!(at + 2 + field[at + 1] <= field.length))
      throw new DamagedFrame("an option runs past the supplementary header");
    // The specification gives both callsigns type 0.
    const type = field[at] === 0 && options.some((option) => option.type === 0) ? 1 : field[at];
    options.push({ type, value: field.subarray(at + 2, at + 2 + field[at + 1]) });
  }
  return options;
}

/** Throws DamagedFrame. */
export function parseAfp(bytes: Uint8Array): AfpFrame {
  const [check, version, protocol, dataAt, nextAt] = bytes;
  if (version !== VERSION) throw new DamagedFrame(`this is not AFP version ${VERSION}`);
  if (!(dataAt > STATIONS_AT + 3 && dataAt <= Math.min(bytes.length, MAX_HEADER_BYTES)))
    throw new DamagedFrame("the offset of the data is outside the frame");
  if (bytes.length - dataAt > MAX_AFP_DATA_BYTES)
    throw new DamagedFrame(`it carries more than ${MAX_AFP_DATA_BYTES} bytes`);
  const header = bytes.subarray(0, dataAt - 1);
  const sums = [formulaSum, onesComplementSum];
  if (![0, ...sums.map((sum) => headerCheck(sum(header)))].includes(bytes[dataAt - 1]))
    throw new DamagedFrame("the header's checksum is wrong");
  const offsets = [STATIONS_AT];
  const ids: Uint8Array[] = [];
  for (let at = STATIONS_AT; header[at] !== 0; at += 1 + header[at]) {
    if (!(at + 1 + header[at] < header.length)) throw new DamagedFrame("the station IDs run past the header");
    ids.push(header.subarray(at + 1, at + 1 + header[at]));
    offsets.push(at + 1 + header[at]);
  }
  const stations = ids.map((id) => toLatin1(id));
  if (stations.length === 0 || !stations.every((id) => STATION_ID.test(id)))
    throw new DamagedFrame("a station ID is missing or is not one");
  const next = check === BROADCAST ? ids.length : offsets.indexOf(nextAt);
  if (check !== BROADCAST && !(next > 0 && next < ids.length))
    throw new DamagedFrame("the offset of the next station names none");
  if (check !== BROADCAST && !sums.some((sum) => stationCheck(sum(ids[next])) === check))
    throw new DamagedFrame("the next station's checksum is wrong");
  return {
    protocol,
    stations,
    next,
    options: parseOptions(header.subarray(offsets[ids.length] + 1)),
    data: bytes.subarray(dataAt),
  };
}

export function tryParseAfp(bytes: Uint8Array): AfpFrame | undefined {
  try {
    return parseAfp(bytes);
  } catch (error) {
    if (error instanceof DamagedFrame) return undefined;
    throw error;
  }
}

/** SOURCE>DESTINATION,RELAY* <AFP protocol>:data, in the manner of AX.25. */
export function formatAfp({ protocol, stations, next, data }: AfpFrame): string {
  const [source, ...others] = stations.map(
    (id, at) => escapeBytes(fromLatin1(id)) + (at > 0 && at === next - 1 && next < stations.length ? "*" : ""),
  );
  const name = PROTOCOL_NAMES.get(protocol) ?? `0x${protocol.toString(16)}`;
  return `${source}>${[others.pop() ?? "*", ...others].join(",")} <AFP ${name}>:${escapeBytes(data)}`;
}

/** The same form, for `encode`. Without the angle brackets the protocol is 0xF0. */
export function parseAfpText(route: string, data: Uint8Array): Uint8Array {
  const [, source, others, name] = /^([^>]*)>([^<]*)(?:<AFP ([^>]+)>)?\s*$/.exec(route) ?? [];
  if (source === undefined) throw new Failure("an AFP frame is written SOURCE>DESTINATION,RELAY <AFP IP>:data");
  const protocol =
    name === undefined ? Protocol.Ax25 : ([...PROTOCOL_NAMES].find(([, known]) => known === name)?.[0] ?? Number(name));
  if (!(Number.isInteger(protocol) && protocol >= 0 && protocol <= 0xff))
    throw new Failure(`${quoted(name)} is no AFP protocol`);
  const [destination, ...relays] = others.split(",").map((id) => id.trim());
  const stations = [
    source.trim(),
    ...relays.map((id) => id.replace(/\*$/, "")),
    ...(destination === "*" ? [] : [destination]),
  ];
  const next = destination === "*" ? stations.length : 2 + relays.findLastIndex((id) => id.endsWith("*"));
  return emitAfp({ protocol, stations, next, options: [], data });
}
