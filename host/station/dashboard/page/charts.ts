import { byId, make, say, shape, showScale } from "../../../widgets/dom.js";
import type { Ring, Slots } from "../events.js";

const RING_RADIUS = 88;
const RING_STATES: Record<string, string> = {
  FLT: "Listening for a ring",
  SFR: "Calling for a ring",
  SEK: "Seeking a ring to join",
  SRP: "Answering a call for a ring",
  JON: "Joining",
  HVT: "This node has the token",
  MON: "It has passed the token on",
  IDL: "Waiting for the token",
  SLT: "Inviting others to join",
};

function colourOf(owner: string): string {
  const id = /\d+/.exec(owner);
  return id ? `hsl(${(137.5 * Number(id[0])) % 360} 65% 75%)` : owner === "discovery" ? "#d0d0d0" : "#ffb27d";
}

export function drawSlots({ length, unit, slots }: Slots): void {
  const rows = Array.from({ length: 1 + Math.max(0, ...slots.map(({ row }) => row)) }, () => make("div"));
  for (const row of rows) row.className = "row";
  for (const { row, start, length: size, owner } of slots.filter((slot) => slot.owner !== "free")) {
    const bar = make("span", size / length < 0.2 ? owner.replace(/^client /, "").replace("discovery", "new") : owner);
    bar.title = `${owner}: ${size} ${unit} from ${start}`;
    Object.assign(bar.style, {
      left: `${(100 * start) / length}%`,
      width: `${(100 * size) / length}%`,
      background: colourOf(owner),
    });
    rows[row].append(bar);
  }
  byId("slots").replaceChildren(...rows);
  showScale(byId("slot-scale"), [
    "0",
    unit === "us" ? "rows 2 to 4: the next frames' slow slots" : "a row for each channel",
    unit === "us" ? `${length / 1000} ms` : `${length} ${unit}`,
  ]);
}

export function drawRing({ state, order, lastSender }: Ring): void {
  const points = order.map((_, at) =>
    [Math.sin, (angle: number): number => -Math.cos(angle)].map(
      (wave) => RING_RADIUS * wave((2 * Math.PI * at) / order.length),
    ),
  );
  const nodes = order.flatMap(({ address, isHere }, at) => {
    const [x, y] = points[at];
    const anchor = Math.abs(x) < 1 ? "middle" : x > 0 ? "start" : "end";
    return [
      shape("circle", { cx: x, cy: y, r: 7, class: address === lastSender ? "sending" : "" }),
      shape("text", { x: 1.16 * x, y: 1.2 * y + 4, "text-anchor": anchor }, isHere ? `${address} (here)` : address),
    ];
  });
  say(
    "ring-state",
    `${RING_STATES[state] ?? state}.${order.length > 0 ? " Turns go clockwise; the last to send is marked." : ""}`,
  );
  byId("ring").replaceChildren(shape("polygon", { points: points.join(" ") }), ...nodes);
}

export function drawPoints(points: [number, number][]): void {
  const dots = points
    .filter(([x, y]) => x !== 0 || y !== 0)
    .map(([x, y]) => shape("circle", { cx: 50 * x, cy: -50 * y, r: 2 }));
  byId("points").replaceChildren(shape("path", { d: "M-100 0H100M0 -100V100" }), ...dots);
}
