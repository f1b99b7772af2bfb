// What an APRS packet says. Quantities are metric, whatever unit they had on the air.

/** A weather station's readings. One that it does not have is left out. */
export interface AprsWeather {
  /** Where the wind comes from, in degrees from north. */
  windDirection?: number;
  windKmh?: number;
  gustKmh?: number;
  temperatureC?: number;
  rainLastHourMm?: number;
  rainLast24HoursMm?: number;
  rainSinceMidnightMm?: number;
  snowLast24HoursMm?: number;
  humidityPercent?: number;
  pressureHpa?: number;
  /** In watts a square metre. */
  luminosity?: number;
}

/** Readings as they were sent, before any scaling. */
export interface AprsTelemetry {
  sequence: string;
  /** Null for a channel that was left empty. */
  values: (number | null)[];
  /** Eight of 0 and 1, the first channel first. */
  bits?: string;
}

/** A place, and what may be sent along with one. */
export interface AprsPosition {
  /** How the place was written. A `locator` is only the middle of a Maidenhead square. */
  format: "plain" | "compressed" | "mic-e" | "nmea" | "locator";
  /** In decimal degrees, north positive. */
  latitude: number;
  /** In decimal degrees, east positive. */
  longitude: number;
  /** How many digits the sender hid, from 1 to 4. The place is then the middle of what they leave open. */
  ambiguity?: number;
  /** The table or overlay, then the code: "/>" is a car. */
  symbol?: string;
  /** In degrees from north, 0 to 359. */
  course?: number;
  speedKmh?: number;
  altitudeM?: number;
  /** How far the station's radio reaches. */
  rangeKm?: number;
  /** Its power, height above the land around it and gain; and where its antenna points, if anywhere. */
  antenna?: { watts: number; heightM: number; gainDb: number; direction?: number };
  /** The voice frequency that it names. */
  frequencyMhz?: number;
  /** The status that a Mic-E radio is set to, such as "en route". */
  status?: string;
  weather?: AprsWeather;
  telemetry?: AprsTelemetry;
  comment?: string;
}

/** What an APRS packet says. Any kind may be asked for `latitude` and the other fields of a place. */
export type AprsPacket = Partial<AprsPosition> & {
  /** As sent: day, hour and minute before "z" (UTC) or "/" (local), or hour, minute and second before "h". */
  timestamp?: string;
} & (
    | { type: "position" | "weather"; messaging?: boolean }
    | { type: "object" | "item"; name: string; killed: boolean }
    | { type: "message" | "bulletin"; addressee: string; text: string; id?: string; replyAck?: string }
    | { type: "ack" | "reject"; addressee: string; id: string }
    | { type: "status"; text: string; locator?: string }
    | { type: "telemetry" }
    | { type: "telemetry-setup"; addressee: string; part: "names" | "units" | "equations" | "bits"; fields: string[] }
    | { type: "third-party"; source: string; destination: string; path: string[]; packet: AprsPacket }
    | { type: "query" | "capabilities" | "user-defined" | "test" | "direction-finding"; text: string }
    | { type: "invalid" | "not-aprs"; reason: string }
  );
