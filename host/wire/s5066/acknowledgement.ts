// Which frames an acknowledgement names: by a bitmap (C.3.4), or in Edition 4 also by runs.

const OFFSET_FRAMES = 256;
/** No window is wider, so runs are not followed past it. */
const MOST_FRAMES = 32768;
const [ARRIVED, IS_WIDE, LENGTH_MASK] = [0x80, 0x40, 0x3f];

function* placesInBitmap(data: Buffer): Generator<number> {
  for (let bit = 0; bit < 8 * data.length; bit++) if ((data[bit >> 3] >> (bit & 7)) & 1) yield bit;
}

/** A run that is cut short is left out. */
function* placesInRuns(data: Buffer): Generator<number> {
  for (let at = 0, place = 0; at < data.length; at++) {
    const first = data[at];
    if (first & IS_WIDE && ++at === data.length) return;
    const end = place + 1 + (first & IS_WIDE ? 256 * (first & LENGTH_MASK) + data[at] : first & LENGTH_MASK);
    for (; first & ARRIVED && place < Math.min(end, MOST_FRAMES); place++) yield place;
    place = end;
  }
}

/** `fields` are the D_PDU's own. */
export function acknowledged(fields: Record<string, unknown>, data: Buffer, isLong: boolean): number[] {
  const first = Number(fields.nextWanted) + 1 + OFFSET_FRAMES * Number(fields.ackOffset ?? 0);
  const places = fields.inRuns ? placesInRuns(data) : placesInBitmap(data);
  return places.map((place) => (first + place) & (isLong ? 0xffff : 0xff)).toArray();
}

/** As in "3-7,9". */
export function inRanges(numbers: number[]): string {
  const pieces = numbers.map((number, at) => {
    const [follows, leads] = [numbers[at - 1] === number - 1, numbers[at + 1] === number + 1];
    return follows ? (leads ? "" : `-${number}`) : `${at > 0 ? "," : ""}${number}`;
  });
  return pieces.join("");
}
