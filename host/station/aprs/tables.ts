// The station file's tables for APRS.

import { z } from "zod";
import { symbolOf } from "../../wire/packet/aprs/symbols.js";
import { beaconText, twoCalls } from "../common/aprs-parts.js";
import type { AudioStation } from "../common/audio-tables.js";
import { between, endpoint, flag, matching, table, text, whole } from "../common/schema-parts.js";

const [APRS_IS_PORT, GPSD_PORT] = [14580, 2947];
const TILE_ADDRESS =
  /^https?:\/\/(\{s\}\.)?[\w.-]+(:\d+)?\/(?=.*\{z\})(?=.*\{x\})(?=.*\{-?y\})([^\s{}]|\{([xyzr]|-y)\})*$/;

const numberInText = (given: unknown): unknown =>
  typeof given === "string" && /^\s*[-+]?\d+(\.\d+)?\s*$/.test(given) ? Number(given) : given;

function degrees(limit: number, example: string): z.ZodOptional<z.ZodType<number>> {
  const error = `must be decimal degrees from -${limit} to ${limit}, such as ${example}`;
  return z.preprocess(numberInText, between(-limit, limit, error)).optional();
}

/** A host alone has the usual port. */
const server = (usualPort: number): z.ZodOptional<z.ZodType<z.infer<typeof endpoint>>> =>
  z
    .preprocess(
      (given) =>
        typeof given === "string" && !/(^|:)\d+$/.test(given.trim()) ? `${given.trim()}:${usualPort}` : given,
      endpoint,
    )
    .optional();

const symbol = text
  .unwrap()
  .transform(symbolOf)
  .pipe(
    z.string({
      error: `must be a name from docs/reference/aprs.md, such as "house", "car" or "digipeater", or two characters such as '/-'`,
    }),
  )
  .optional();

const PASSCODE_ERROR = "must be the number of up to five digits that goes with your callsign, not a web password";

const POSITION = table({
  latitude: degrees(90, "49.0583; south is negative"),
  longitude: degrees(180, "-72.0292; west is negative"),
  symbol,
  comment: beaconText,
  gpsd: server(GPSD_PORT),
  smart: flag,
  slow_speed: whole(1, 100),
  fast_speed: whole(10, 1000),
  fast_interval: whole(10, 3600),
  turn_angle: whole(5, 180),
  turn_slope: whole(0, 2000),
  turn_time: whole(5, 600),
})
  .unwrap()
  .refine(({ latitude, longitude }) => (latitude === undefined) === (longitude === undefined), {
    error: 'needs both "latitude" and "longitude", or neither',
  })
  .refine(({ latitude, gpsd }) => latitude === undefined || !gpsd, {
    error: 'takes either "latitude" and "longitude" or "gpsd", not both',
  });

const IGATE = table({
  server: server(APRS_IS_PORT),
  passcode: z
    .preprocess(numberInText, z.int({ error: PASSCODE_ERROR }).min(-1, PASSCODE_ERROR).max(99999, PASSCODE_ERROR))
    .optional(),
  filter: matching(/^[ -~]{1,400}$/, "must be one line of up to 400 plain characters"),
  timeout: whole(1, 3600),
  beacon: whole(0, 1440),
  transmit: flag,
  path: twoCalls,
  heard_within: whole(1, 1440),
  per_minute: whole(1, 30),
  per_five_minutes: whole(1, 100),
})
  .unwrap()
  .refine(({ server, passcode }) => !server || passcode !== undefined, { error: 'needs a "passcode" for its server' });

export const APRS_TABLES = {
  position: POSITION.optional(),
  igate: IGATE.optional(),
  messages: table({ send: flag, path: twoCalls, file: text }),
  map: table({
    tiles: matching(TILE_ADDRESS, 'must be a web address such as "https://tiles.example/{z}/{x}/{y}.png"'),
    credit: matching(/^.{1,200}$/, "must be up to 200 characters in quotes"),
  }),
};

export type PositionTable = z.infer<typeof POSITION>;
export type IgateTable = z.infer<typeof IGATE>;
export type AprsStation = AudioStation & z.infer<z.ZodObject<typeof APRS_TABLES>>;

export const hasAprs = ({ position, igate, messages, map }: AprsStation): boolean =>
  (position ?? igate ?? messages ?? map) !== undefined;
