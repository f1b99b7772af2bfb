// The map. Leaflet takes any string for markup, so it is given only elements and our own fixed words.

import * as leaflet from "leaflet";
import { feature } from "topojson-client";
import { byId, make } from "../../../widgets/dom.js";
import type { AprsState } from "../events.js";
import { longitudeNear, type Place } from "./geography.js";
import { MapPainter, type Marker, type Spot } from "./map-painter.js";

const CLOSEST_FIT_ZOOM = 12;
const CLICK_PIXELS = 22;

/** Natural Earth's countries, with each ring made to run on across 180 degrees. */
async function loadOutlines(): Promise<Place[][][]> {
  const topology = await (await fetch("outlines.json")).json();
  const countries = feature(
    topology,
    topology.objects.countries as Parameters<typeof feature>[1] & { type: "GeometryCollection" },
  );
  const polygons = countries.features.flatMap(({ geometry }) =>
    geometry.type === "Polygon" ? [geometry.coordinates] : geometry.type === "MultiPolygon" ? geometry.coordinates : [],
  );
  return polygons.map((rings) =>
    rings.map((ring) => {
      let last = rings[0][0][0];
      return ring.map(([longitude, latitude]): Place => {
        last = longitudeNear(longitude, last);
        return [latitude, last];
      });
    }),
  );
}

/** A polygon near 180 degrees is drawn again a turn away, so that it is there from either side. */
function withCopies(rings: Place[][]): Place[][][] {
  const turns = [
    0,
    ...[-360, 360].filter((turn) => rings[0].some(([, longitude]) => Math.abs(longitude + turn) < 200)),
  ];
  return turns.map((turn) => rings.map((ring) => ring.map(([latitude, longitude]) => [latitude, longitude + turn])));
}

export class StationMap {
  private readonly map = leaflet.map("map", {
    // The canvas is painted for each position, and cannot follow an animation.
    zoomAnimation: false,
    minZoom: 1,
    maxZoom: 17,
    zoomSnap: 0.5,
    worldCopyJump: true,
  });
  private readonly canvas = byId<HTMLCanvasElement>("markers");
  private markers: Marker[] = [];
  private home: Place | undefined;
  private spots: Spot[] = [];
  private chosen: string | undefined;
  private hasTiles = false;
  private isPaintDue = false;
  /** Until its user moves it, the map keeps every station in view. */
  private fitsItself = true;

  constructor(onChoose: (name: string | undefined) => void) {
    const { map } = this;
    map.setView([0, 0], 1).attributionControl.setPrefix('<a href="credits.txt">Leaflet, Natural Earth</a>');
    leaflet.control.scale().addTo(map);
    map.createPane("land").style.zIndex = "100";
    map.on("move zoom resize", () => this.paintSoon());
    map.on("click", ({ containerPoint }) => {
      const pixelsTo = ({ point }: Spot): number => point.distanceTo(containerPoint);
      const [nearest] = this.spots
        .filter((spot) => pixelsTo(spot) < CLICK_PIXELS)
        .sort((a, b) => pixelsTo(a) - pixelsTo(b));
      onChoose(nearest?.marker.name);
    });
    for (const name of ["pointerdown", "wheel", "keydown"])
      byId("map").addEventListener(name, () => this.letFit(false), { capture: true, passive: true });
    byId("fit").addEventListener("click", () => this.letFit(true));
    new ResizeObserver(() => map.invalidateSize() && this.fit(true)).observe(byId("map"));
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    void loadOutlines().then((polygons) => {
      const renderer = leaflet.canvas({ pane: "land" });
      const options = { renderer, interactive: false, weight: 1, fillOpacity: 1 };
      const land = leaflet.featureGroup(polygons.flatMap(withCopies).map((rings) => leaflet.polygon(rings, options)));
      const colour = (): void => {
        const style = getComputedStyle(this.canvas);
        land.setStyle({ color: style.getPropertyValue("--border"), fillColor: style.getPropertyValue("--land") });
        this.paintSoon();
      };
      scheme.addEventListener("change", colour);
      colour();
      land.addTo(map);
    });
  }

  /** `markers` have a place each, and the most wanted come first. */
  show(markers: Marker[], { home, tiles, credit = "" }: Partial<AprsState>): void {
    const isNew = markers.length !== this.markers.length;
    this.markers = markers;
    this.home = home && [home.latitude, home.longitude];
    if (tiles && !this.hasTiles) {
      const attribution = make("span", credit).innerHTML;
      leaflet.tileLayer(tiles, { attribution }).addTo(this.map);
      this.hasTiles = true;
    }
    this.fit(isNew);
    this.paintSoon();
  }

  choose(name: string | undefined): void {
    const place = this.markers.find((marker) => marker.name === name)?.track.at(-1);
    this.chosen = name;
    if (place && !this.map.getBounds().contains(this.nearby(place))) {
      this.letFit(false);
      this.map.panTo(this.nearby(place), { animate: false });
    }
    this.paintSoon();
  }

  private nearby([latitude, longitude]: Place): Place {
    return [latitude, longitudeNear(longitude, this.home?.[1] ?? this.markers.at(-1)?.track[0][1] ?? 0)];
  }

  private letFit(fitsItself: boolean): void {
    this.fitsItself = fitsItself;
    this.fit(true);
  }

  /** Unless `afresh`, it stays as it is while it holds them all, so that it does not follow every step of a car. */
  private fit(afresh: boolean): void {
    if (!this.fitsItself || this.markers.length === 0) return;
    const bounds = leaflet.latLngBounds(this.markers.map(({ track }) => this.nearby(track.at(-1) as Place)));
    if (afresh || !this.map.getBounds().contains(bounds))
      this.map.fitBounds(bounds, {
        paddingTopLeft: [40, 40],
        paddingBottomRight: [85, 45],
        maxZoom: CLOSEST_FIT_ZOOM,
        animate: false,
      });
  }

  private paintSoon(): void {
    if (!this.isPaintDue) requestAnimationFrame(() => this.paint());
    this.isPaintDue = true;
  }

  private paint(): void {
    const { markers, chosen, home } = this;
    this.isPaintDue = false;
    if (this.map.getSize().x === 0) return;
    const painter = new MapPainter(this.canvas, this.map);
    if (!this.hasTiles) painter.grid();
    if (home) painter.rings(home);
    this.spots = painter.markers(
      markers.toSorted((a, b) => Number(b.name === chosen) - Number(a.name === chosen)),
      chosen,
    );
    this.canvas.ariaLabel = `A map with ${this.spots.length} stations in view`;
  }
}
