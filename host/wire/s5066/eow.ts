// The twelve bits of engineering orderwire that every D_PDU carries (C.5). Types 8 and up are Edition 4's.

export interface Eow {
  name: string;
  /** What Edition 4's types say. */
  fields: Record<string, string | number | boolean>;
}

const FIRST_SPEED = 17;
const SPEEDS_BPS = [75, 150, 300, 600, 1200, 2400, 3200, 4800, 6400, 8000, 9600, 12800, 16000, 19200];
const LAST_WIDEBAND = 13;
const INTERLEAVERS = [undefined, "ultra-short", "very-short", "short", "medium", "long", "very-long"];
const STRATEGIES = ["bulk", "low-delay", "mixed", "interactive-bulk"];

function mode(data: number): Eow["fields"] {
  const speed = data & 31;
  const [rateBps, interleave] = [SPEEDS_BPS[speed - FIRST_SPEED], INTERLEAVERS[data >> 5]];
  return {
    ...(rateBps && { rateBps }),
    ...(speed > 0 && speed <= LAST_WIDEBAND && { widebandWaveform: speed }),
    ...(interleave && { interleave }),
  };
}

const TYPES: Partial<Record<number, [name: string, read?: (data: number) => Eow["fields"]]>> = {
  1: ["rate request"],
  2: ["rate response"],
  3: ["unrecognised type"],
  4: ["capabilities"],
  5: ["frequency request"],
  6: ["frequency response"],
  8: ["best for bulk", mode],
  9: ["best for delay", mode],
  10: ["longest segment", (data) => ({ bytes: 4 * data })],
  11: [
    "approach",
    (data) => ({ strategy: STRATEGIES[(data >> 1) & 3], fixedRate: !!(data & 1), wantsSpeed: !!(data & 8) }),
  ],
  12: ["speed used", mode],
  13: ["token"],
  14: ["critical token"],
  15: ["capabilities", (data) => ({ edition4: !!(data & 1), duplex: !!(data & 2) })],
};

export function parseEow(type: number, data: number): Eow | undefined {
  const [name = `EOW ${type}`, read] = TYPES[type] ?? [];
  return type === 0 ? undefined : { name, fields: read?.(data) ?? {} };
}

export function describeEow({ name, fields }: Eow, data: number): string {
  const shown = Object.entries(fields).flatMap(([key, value]) =>
    value === true ? key : value ? `${key}=${value}` : [],
  );
  return [name, ...(shown.length > 0 ? shown : [`0x${data.toString(16)}`])].join(" ");
}
