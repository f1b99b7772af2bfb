// The C_PDU at the start of a segment, and the S_PDU in that: B.3.1 and A.3.1.

import { bytesOf, type Fields, type Layout, unpack } from "./layout.js";

type Form = readonly [name: string, layout: Layout];

const PLAIN: Layout = [["", 8]];
const REASON: Layout = [
  ["", 4],
  ["reason", 4],
];
const SAPS: Layout = [
  ["sourceSap", 4],
  ["destinationSap", 4],
];
const DATA: Layout = [
  ["", 4],
  ["priority", 4],
  ...SAPS,
  ["clientConfirm", 1],
  ["hasTimeToDie", 1],
  ["", 2],
  ["dieDay", 4],
];
const HAS_TIME_TO_DIE = 0x40;

/** Those from 6 up are Edition 4's. */
const CPDUS: readonly Form[] = [
  ["DATA", PLAIN],
  [
    "LINK REQUEST",
    [
      ["", 5],
      ["short", 1],
      ["edition4", 1],
      ["exclusive", 1],
    ],
  ],
  [
    "LINK ACCEPTED",
    [
      ["", 5],
      ["short", 1],
      ["edition4", 1],
      ["", 1],
    ],
  ],
  ["LINK REJECTED", REASON],
  ["LINK BREAK", REASON],
  ["LINK BREAK CONFIRM", PLAIN],
  [
    "BREAK REQUEST",
    [
      ["", 5],
      ["reason", 3],
      ["", 4],
      ["priority", 4],
    ],
  ],
  ["RESUME", PLAIN],
  ["RESUME ACCEPT", PLAIN],
  ["RESUME REJECT", PLAIN],
  [
    "ALE RELINK",
    [
      ["", 5],
      ["reason", 3],
    ],
  ],
];
const SPDUS: readonly Form[] = [
  ["DATA", DATA],
  ["DELIVERY CONFIRM", [...PLAIN, ...SAPS]],
  ["DELIVERY FAIL", [...REASON, ...SAPS]],
  [
    "HARD LINK REQUEST",
    [
      ["", 4],
      ["linkType", 2],
      ["linkPriority", 2],
      ["requestingSap", 4],
      ["remoteSap", 4],
    ],
  ],
  ["HARD LINK CONFIRM", PLAIN],
  ["HARD LINK REJECTED", REASON],
  ["HARD LINK TERMINATE", REASON],
  ["HARD LINK TERMINATE CONFIRM", PLAIN],
];

export interface Pdu {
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
function parse([name, layout]: Form = ["unknown", []], bytes: Buffer): Pdu {
  const isWhole = bytes.length >= bytesOf(layout);
  return {
    type: bytes[0] >> 4,
    name,
    fields: isWhole ? unpack(layout, bytes, name) : {},
    data: bytes.toString("hex", isWhole ? bytesOf(layout) : 0),
  };
}

export function parseSpdu(bytes: Buffer): Pdu {
  const form = SPDUS[bytes[0] >> 4];
  return parse(form?.[1] === DATA && bytes[2] & HAS_TIME_TO_DIE ? [form[0], [...DATA, ["dieTime", 16]]] : form, bytes);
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
