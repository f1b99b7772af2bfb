// A moving station: its position from gpsd, and when that is worth a beacon.

import { z } from "zod";
import type { Clock } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { Endpoint } from "../../base/network.js";
import type { Fix } from "../../wire/packet/aprs/compose.js";
import { LineLink } from "./line-link.js";
import type { PositionTable } from "./tables.js";

/** With no receiver gpsd says nothing, and is then asked afresh. */
const SILENCE_MS = 120_000;
const KMH_PER_METRE_A_SECOND = 3.6;

const optional = z.number().optional().catch(undefined);
/** gpsd's report of time, position and velocity. Mode 2 is a fix without a height, and 3 one with. */
const REPORT = z.object({
  class: z.literal("TPV"),
  mode: z.number().min(2),
  lat: z.number().min(-90).max(90),
  lon: z.number().min(-180).max(180),
  track: optional,
  speed: optional,
  altMSL: optional,
  alt: optional,
});

export function fixIn(line: string): Fix | undefined {
  try {
    const { mode, lat, lon, track, speed, alt, altMSL = alt } = REPORT.parse(JSON.parse(line));
    return {
      latitude: lat,
      longitude: lon,
      course: track === undefined ? undefined : ((track % 360) + 360) % 360,
      speedKmh: speed === undefined ? undefined : Math.abs(speed) * KMH_PER_METRE_A_SECOND,
      altitudeM: mode > 2 ? altMSL : undefined,
    };
  } catch {
    return undefined;
  }
}

export function followGpsd(clock: Clock, endpoint: Endpoint, onFix: (fix: Fix) => void, log: Log): LineLink {
  let said = "";
  const say = (news: string): void => {
    if (news !== said) log(`gpsd at ${endpoint.host}:${endpoint.port}: ${news}`);
    said = news;
  };
  const link: LineLink = new LineLink(clock, endpoint, SILENCE_MS, {
    onOpen: () => link.write('?WATCH={"enable":true,"json":true}'),
    onLine: (line) => {
      const fix = fixIn(line);
      if (fix) say("it has a fix");
      else if (!said || /"class":"TPV".*"mode":[01]/.test(line)) say("waiting for a fix");
      if (fix) onFix(fix);
    },
    onDown: (reason) => say(`${reason}; trying again`),
  });
  link.open();
  return link;
}

/** SmartBeaconing, after HamHUD: the faster a station goes the more often it sends, and it also sends at corners. */
export class SmartBeacon {
  private last: { atMs: number; course?: number } | undefined;

  /** `restSeconds` is the interval of a station that stands still. */
  constructor(
    private readonly restSeconds: number,
    private readonly table: PositionTable,
  ) {}

  /** Asked at each fix, so that only a fresh one is ever sent. */
  isDue(fix: Fix, nowMs: number): boolean {
    const isDue = !this.last || (nowMs - this.last.atMs) / 1000 >= this.intervalSeconds(fix, this.last.course);
    if (isDue) this.last = { atMs: nowMs, course: fix.course };
    // A receiver at rest gives no course, so the first that follows is the one to turn from.
    else if (this.last) this.last.course ??= fix.course;
    return isDue;
  }

  private intervalSeconds({ speedKmh = 0, course }: Fix, lastCourse = course): number {
    const { smart = true, slow_speed = 5, fast_speed = 90, fast_interval = 120 } = this.table;
    const { turn_angle = 28, turn_slope = 410, turn_time = 30 } = this.table;
    if (!smart || speedKmh < slow_speed) return this.restSeconds;
    const turn =
      course === undefined || lastCourse === undefined ? 0 : 180 - Math.abs(Math.abs(course - lastCourse) - 180);
    const straight = Math.min(this.restSeconds, fast_interval * Math.max(1, fast_speed / speedKmh));
    return turn > turn_angle + turn_slope / speedKmh ? Math.min(straight, turn_time) : straight;
  }
}
