// Paints what lies on the map. One canvas holds it all, which stays quick with thousands of stations.

import type { Map as LeafletMap, Point } from "leaflet";
import type { StationRow } from "../events.js";
import { longitudeNear, type Place, placeAt, roundStep, wayTo } from "./geography.js";
import { BADGE_PIXELS, symbolBadge } from "./symbols.js";

const RING_PIXELS = 60;
const MAX_RINGS = 12;
/** Beyond this, a ring is too large a part of the Earth to help. */
const LARGEST_RING_KM = 4000;
const GRID_PIXELS = 140;
const FADE_MS = 3_600_000;
/** With more stations in view, only the chosen one has its track, which would be lost among the others. */
const MAX_TRACKS = 150;
/** Symbols and names are placed on a grid of squares this wide, so that they do not pile up. */
const CELL_PIXELS = 14;
const RADIUS = BADGE_PIXELS / 2;

export type Marker = Pick<StationRow, "name" | "track" | "symbol" | "symbolName" | "course" | "lastMs">;

export interface Spot {
  marker: Marker;
  point: Point;
}

export class MapPainter {
  private readonly pen: CanvasRenderingContext2D;
  private readonly colours: Record<"ink" | "faint" | "card" | "accent", string>;
  private readonly middle: number;
  private readonly size: Point;
  /** The top left, in the pixels of the whole world. */
  private readonly corner: Point;
  private readonly taken = new Set<number>();

  /** Clears the canvas. Make a new one for each picture. */
  constructor(
    canvas: HTMLCanvasElement,
    private readonly map: LeafletMap,
  ) {
    const style = getComputedStyle(canvas);
    const [ink, faint, card, accent] = ["ink", "faint", "card", "accent"].map((name) =>
      style.getPropertyValue(`--${name}`),
    );
    this.colours = { ink, faint, card, accent };
    this.middle = map.getCenter().lng;
    this.size = map.getSize();
    this.corner = map.getPixelBounds().getTopLeft();
    [canvas.width, canvas.height] = [this.size.x * devicePixelRatio, this.size.y * devicePixelRatio];
    this.pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
  }

  grid(): void {
    const { map, size } = this;
    const bounds = map.getBounds();
    const step = roundStep((GRID_PIXELS * (bounds.getEast() - bounds.getWest())) / size.x);
    const steps = (from: number, to: number): number[] =>
      Array.from(
        { length: Math.floor(to / step) - Math.floor(from / step) },
        (_, n) => step * (Math.floor(from / step) + 1 + n),
      );
    const name = (degrees: number): string => `${Number(degrees.toFixed(4))}°`;
    for (const longitude of steps(bounds.getWest(), bounds.getEast())) {
      const { x } = map.latLngToContainerPoint([0, longitude]);
      this.line(
        [
          { x, y: 0 },
          { x, y: size.y },
        ],
        this.colours.faint,
        1,
        0.18,
      );
      this.write(name(longitudeNear(longitude, 0)), x + 3, 13, this.colours.faint);
    }
    for (const latitude of steps(Math.max(-85, bounds.getSouth()), Math.min(85, bounds.getNorth()))) {
      const { y } = map.latLngToContainerPoint([latitude, 0]);
      this.line(
        [
          { x: 0, y },
          { x: size.x, y },
        ],
        this.colours.faint,
        1,
        0.18,
      );
      this.write(name(latitude), size.x - this.pen.measureText(name(latitude)).width - 4, y - 4, this.colours.faint);
    }
  }

  rings(home: Place): void {
    const beside = this.map.containerPointToLatLng(this.pointOf(home).add([RING_PIXELS, 0]));
    const stepKm = roundStep(wayTo(home, [beside.lat, beside.lng]).km);
    for (let n = 1; n <= MAX_RINGS && n * stepKm <= LARGEST_RING_KM; n++) {
      const points = Array.from({ length: 121 }, (_, at) => this.pointOf(placeAt(home, n * stepKm, 3 * at), home));
      this.line(points, this.colours.faint, 1, 0.5);
      this.write(`${Number((n * stepKm).toFixed(3))} km`, points[15].x + 2, points[15].y - 2, this.colours.faint);
    }
  }

  /** The first of `markers` have the first claim to room. Returns those in view. */
  markers(markers: Marker[], chosen?: string): Spot[] {
    const { pen, size } = this;
    const isInView = ({ point: { x, y } }: Spot): boolean =>
      x > -RADIUS && y > -RADIUS && x < size.x + RADIUS && y < size.y + RADIUS;
    const spots = markers
      .map((marker) => ({ marker, point: this.pointOf(marker.track.at(-1) as Place) }))
      .filter(isInView);
    for (const { name, track } of markers)
      if (track.length > 1 && (name === chosen || spots.length <= MAX_TRACKS))
        this.line(
          track.map((place) => this.pointOf(place, track.at(-1))),
          this.colours.accent,
          name === chosen ? 4 : 2,
          0.7,
        );
    const roomy = new Set(
      spots.filter(({ point }) => this.claim(point.x - RADIUS / 2, point.y - RADIUS / 2, RADIUS, RADIUS)),
    );
    pen.fillStyle = this.colours.faint;
    for (const spot of spots) if (!roomy.has(spot)) pen.fillRect(spot.point.x - 2, spot.point.y - 2, 4, 4);
    for (const spot of [...roomy].reverse()) this.badge(spot);
    for (const { marker, point } of roomy) {
      const [x, width] = [point.x + RADIUS + 3, pen.measureText(marker.name).width];
      if (marker.name === chosen || this.claim(x + CELL_PIXELS, point.y, width - CELL_PIXELS, 0))
        this.write(marker.name, x, point.y + 4, this.colours.ink);
    }
    return spots;
  }

  /** `anchor` is a place that must stay on the same side of the world. */
  private pointOf([latitude, longitude]: Place, anchor?: Place): Point {
    const near = anchor ? longitudeNear(anchor[1], this.middle) : this.middle;
    return this.map.project([latitude, longitudeNear(longitude, near)]).subtract(this.corner);
  }

  private claim(left: number, top: number, width: number, height: number): boolean {
    const cells: number[] = [];
    for (let x = Math.floor(left / CELL_PIXELS); x * CELL_PIXELS <= left + width; x++)
      for (let y = Math.floor(top / CELL_PIXELS); y * CELL_PIXELS <= top + height; y++) cells.push(4096 * y + x);
    if (cells.some((cell) => this.taken.has(cell))) return false;
    for (const cell of cells) this.taken.add(cell);
    return true;
  }

  private badge({ marker, point }: Spot): void {
    const { pen } = this;
    const heading = ((marker.course ?? 0) * Math.PI) / 180;
    if (marker.course !== undefined)
      this.line([point, point.add([24 * Math.sin(heading), -24 * Math.cos(heading)])], this.colours.ink, 2, 1);
    pen.globalAlpha = Date.now() - marker.lastMs > FADE_MS ? 0.45 : 1;
    pen.drawImage(symbolBadge(marker), point.x - RADIUS, point.y - RADIUS, BADGE_PIXELS, BADGE_PIXELS);
    pen.globalAlpha = 1;
  }

  private line(points: { x: number; y: number }[], strokeStyle: string, lineWidth: number, globalAlpha: number): void {
    const { pen } = this;
    Object.assign(pen, { strokeStyle, lineWidth, globalAlpha }).beginPath();
    for (const { x, y } of points) pen.lineTo(x, y);
    pen.stroke();
    pen.globalAlpha = 1;
  }

  private write(text: string, x: number, y: number, fillStyle: string): void {
    Object.assign(this.pen, { fillStyle, strokeStyle: this.colours.card, lineWidth: 3 }).strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }
}
