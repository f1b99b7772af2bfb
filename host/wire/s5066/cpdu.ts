// The C_PDU at the start of a segment, and the S_PDU in that: B.3.1 and A.3.1.

import type { Parser } from "binary-parser";
import { AS_FLAG, FixedFormat, SPARE } from "../../base/fixed-format.js";
import type { Fields } from "./layout.js";

type Form = readonly [name: string, format: FixedFormat];

const form = (name: string, describe: (parser: Parser) => Parser): Form => [name, new FixedFormat(describe)];
const plain = (parser: Parser): Parser => parser.seek(1);
const reason = (parser: Parser): Parser => parser.bit4(SPARE).bit4("reason");
const saps = (parser: Parser): Parser => parser.bit4("sourceSap").bit4("destinationSap");
const linkTerms = (parser: Parser): Parser => parser.bit5(SPARE).bit1("short", AS_FLAG).bit1("edition4", AS_FLAG);
const data = (parser: Parser): Parser =>
  saps(parser.bit4(SPARE).bit4("priority"))
    .bit1("clientConfirm", AS_FLAG)
    .bit1("hasTimeToDie", AS_FLAG)
    .bit2(SPARE)
    .bit4("dieDay");

const HAS_TIME_TO_DIE = 0x40;
const MORTAL_DATA = form("DATA", (parser) => data(parser).uint16("dieTime"));
const UNKNOWN = form("unknown", (parser) => parser);

/** Those from 6 up are Edition 4's. */
const CPDUS: readonly Form[] = [
  form("DATA", plain),
  form("LINK REQUEST", (parser) => linkTerms(parser).bit1("exclusive", AS_FLAG)),
  form("LINK ACCEPTED", (parser) => linkTerms(parser).bit1(SPARE)),
  form("LINK REJECTED", reason),
  form("LINK BREAK", reason),
  form("LINK BREAK CONFIRM", plain),
  form("BREAK REQUEST", (parser) => parser.bit5(SPARE).bit3("reason").bit4(SPARE).bit4("priority")),
  form("RESUME", plain),
  form("RESUME ACCEPT", plain),
  form("RESUME REJECT", plain),
  form("ALE RELINK", (parser) => parser.bit5(SPARE).bit3("reason")),
];
const SPDUS: readonly Form[] = [
  form("DATA", data),
  form("DELIVERY CONFIRM", (parser) => saps(plain(parser))),
  form("DELIVERY FAIL", (parser) => saps(reason(parser))),
  form("HARD LINK REQUEST", (parser) =>
    parser.bit4(SPARE).bit2("linkType").bit2("linkPriority").bit4("requestingSap").bit4("remoteSap"),
  ),
  form("HARD LINK CONFIRM", plain),
  form("HARD LINK REJECTED", reason),
  form("HARD LINK TERMINATE", reason),
  form("HARD LINK TERMINATE CONFIRM", plain),
];

interface Pdu {
  type: number;
  name: string;
  fields: Fields;
  /** What follows its header, as hex. */
  data: string;
}

export interface Cpdu extends Pdu {
  spdu?: Pdu;
}

/** A header that runs on into the next segment gives no fields. */
function parse([name, format]: Form = UNKNOWN, bytes: Buffer): Pdu {
  const fields = format.tryRead(bytes);
  return { type: bytes[0] >> 4, name, fields: fields ?? {}, data: bytes.toString("hex", fields ? format.bytes : 0) };
}

export function parseSpdu(bytes: Buffer): Pdu {
  const type = bytes[0] >> 4;
  return parse(type === 0 && bytes[2] & HAS_TIME_TO_DIE ? MORTAL_DATA : SPDUS[type], bytes);
}

export function parseCpdu(bytes: Buffer): Cpdu {
  const cpdu = parse(CPDUS[bytes[0] >> 4], bytes);
  return cpdu.type === 0 && bytes.length > 1 ? { ...cpdu, spdu: parseSpdu(bytes.subarray(1)) } : cpdu;
}

export function describeCpdu(cpdu: Cpdu): string {
  const { name, fields } = cpdu.spdu ?? cpdu;
  const shown = Object.entries(fields).filter(
    ([key, value]) => value !== false && (key !== "dieDay" || fields.hasTimeToDie),
  );
  return [name, ...shown.map(([key, value]) => (value === true ? key : `${key}=${value}`))].join(" ");
}
