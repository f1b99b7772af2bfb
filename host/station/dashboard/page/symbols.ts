// Our own drawings of APRS symbols: a glyph of strokes in a 24-unit square, on a disc whose colour tells the family.

import { shape } from "../../../widgets/dom.js";
import type { StationRow } from "../events.js";

const [FIXED, NETWORK, LAND, WATER, AIR, WEATHER, ALARM] = [
  "#5b6470",
  "#1a7f37",
  "#c2410c",
  "#0e7490",
  "#7c3aed",
  "#1d5fd1",
  "#cf222e",
];
const ring = (x: number, y: number, r: number): string =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** The first that matches a symbol's name is the one. */
const DRAWINGS: [names: RegExp, colour: string, strokes: string][] = [
  [/^house|shelter|school|church|hotel|shop/, FIXED, "M4 12l8-7 8 7M6.5 10.5V19h11v-8.5M10.5 19v-5h3v5"],
  [/^(police-)?car$|jeep/, LAND, "M3 16v-3l3-1 2-4h7l3 4 3 1v3zM7 16v2M17 16v2M6 12h12"],
  [/^truck$|lorry|van|bus|camper|engine|train|tractor/, LAND, "M3 7h11v9H3zM14 10h4l3 3v3h-7M7 16v2.5M17 16v2.5"],
  [/cycle|snowmobile/, LAND, `${ring(6, 15, 3.5)}${ring(18, 15, 3.5)}M6 15l4-6h6l2 6M10 9l2 6 4-6V6`],
  [/person|handheld|phone|wheelchair|horse|dog/, LAND, `${ring(12, 6, 2)}M12 8v7l-3 5M12 15l3 5M7 12l5-2 5 2`],
  [/boat|canoe|buoy|coast/, WATER, "M4 15h16l-3 4H7zM12 15V4l6 8h-6"],
  [/aircraft|glider|helicopter/, AIR, "M12 3l1.5 3v3.5L21 14v2l-7.5-2v4l2 2.5-3.5-1-3.5 1 2-2.5v-4L3 16v-2l7.5-4.5V6z"],
  [/balloon/, AIR, "M12 16c-8-6-6-12.5 0-12.5s8 6.5 0 12.5v2M10.5 18h3v3h-3z"],
  [/satellite$|rocket|shuttle/, AIR, "M10 9h4v6h-4zM3 10h4v4H3zM17 10h4v4h-4zM7 12h3M14 12h3M12 9V5"],
  [
    /weather|rain|snow|cloud|storm|haze|sunny|gale|water/,
    WEATHER,
    "M7 15a3.5 3.5 0 0 1 0-7 5 5 0 0 1 9.5 1 3 3 0 0 1 .5 6zM9 18l-1 2M13 18l-1 2M17 18l-1 2",
  ],
  [/digipeater/, NETWORK, "M12 3.5l2.5 5.7 6 .6-4.5 4.1 1.3 6L12 16.8l-5.3 3.1 1.3-6-4.5-4.1 6-.6z"],
  [/gate|tcp|server|bbs|node|wifi/, NETWORK, "M12 3l9 9-9 9-9-9z"],
  [/repeater|yagi|dish|radio/, NETWORK, "M12 10L8 20M12 10l4 10M10 16h4M7.5 5a6 6 0 0 0 0 8M16.5 5a6 6 0 0 1 0 8"],
  [/aid|hospital|ambulance|red-cross|pharmacy/, ALARM, "M10 5h4v5h5v4h-5v5h-4v-5H5v-4h5z"],
  [/emergency|fire|crash|advisory|quake|flood|tornado|hurricane/, ALARM, "M12 4l8 14H4zM12 10v3M12 15.5v.1"],
  [/campground|park$|scouts/, FIXED, "M3 18h18M5 18l7-13 7 13M12 12v6"],
  [/^/, FIXED, ring(12, 12, 3)],
];
export const BADGE_PIXELS = 28;

type Symbolic = Pick<StationRow, "symbol" | "symbolName">;

function drawingOf({ symbol = "/", symbolName = "" }: Symbolic): { colour: string; strokes: string; overlay?: string } {
  const [, colour, strokes] = DRAWINGS.find(([names]) => names.test(symbolName)) ?? DRAWINGS[0];
  return { colour, strokes, overlay: /^[0-9A-Z]/.exec(symbol)?.[0] };
}

/** For a list. */
export function symbolIcon(station: Symbolic): SVGElement {
  const { colour, strokes } = drawingOf(station);
  const icon = shape("svg", {
    viewBox: "-4 -4 32 32",
    class: "symbol",
    role: "img",
    "aria-label": station.symbolName ?? "no symbol",
  });
  icon.append(shape("circle", { cx: 12, cy: 12, r: 15, fill: colour }), shape("path", { d: strokes }));
  return icon;
}

/** At most one for each drawing and overlay. */
const badges = new Map<string, OffscreenCanvas>();

/** For the map, where copying a picture is far quicker than drawing it again. */
export function symbolBadge(station: Symbolic): OffscreenCanvas {
  const { colour, strokes, overlay } = drawingOf(station);
  const key = `${overlay} ${strokes}`;
  const known = badges.get(key);
  if (known) return known;
  const pixels = Math.ceil(BADGE_PIXELS * devicePixelRatio);
  const badge = new OffscreenCanvas(pixels, pixels);
  const pen = badge.getContext("2d") as OffscreenCanvasRenderingContext2D;
  const disc = (x: number, y: number, radius: number, fill: string): void => {
    pen.fillStyle = fill;
    pen.fill(new Path2D(ring(x, y, radius)));
  };
  pen.scale(pixels / 34, pixels / 34);
  pen.translate(5, 5);
  disc(12, 12, 16.5, "#fff");
  disc(12, 12, 15, colour);
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.8, lineJoin: "round", lineCap: "round" });
  pen.stroke(new Path2D(strokes));
  if (overlay) {
    disc(22, 22, 7, "#fff");
    Object.assign(pen, { fillStyle: "#111", font: "bold 11px sans-serif", textAlign: "center" });
    pen.fillText(overlay, 22, 26);
  }
  badges.set(key, badge);
  return badge;
}
