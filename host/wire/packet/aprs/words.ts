// An APRS packet in words. They hold the sender's text as it came, so make them safe before showing them.

import { symbolName } from "./symbols.js";
import type { AprsPacket, AprsTelemetry, AprsWeather } from "./types.js";

type Phrase = string | false | undefined;

const AMBIGUITIES = ["", "200 m", "2 km", "20 km", "100 km"];

const joined = (phrases: Phrase[]): string => phrases.filter(Boolean).join(", ");
const quantity = (before: string, value: number | undefined, unit: string): Phrase =>
  value !== undefined && `${before}${value}${unit}`;
const whole = (value: number | undefined): number | undefined => value && Math.round(value);

const describePlace = (latitude: number, longitude: number): string =>
  `${Math.abs(latitude).toFixed(4)}° ${latitude < 0 ? "S" : "N"} ${Math.abs(longitude).toFixed(4)}° ${longitude < 0 ? "W" : "E"}`;

function weatherPhrases(weather: AprsWeather): Phrase[] {
  const wind = [quantity("", whole(weather.windKmh), " km/h"), quantity("from ", weather.windDirection, "°")];
  return [
    quantity("", weather.temperatureC, " °C"),
    wind.some(Boolean) && `wind ${wind.filter(Boolean).join(" ")}`,
    quantity("gusts ", whole(weather.gustKmh), " km/h"),
    quantity("humidity ", weather.humidityPercent, "%"),
    quantity("", weather.pressureHpa, " hPa"),
    quantity("rain ", weather.rainLastHourMm, " mm in an hour"),
    quantity("rain ", weather.rainLast24HoursMm, " mm in 24 hours"),
    quantity("rain ", weather.rainSinceMidnightMm, " mm today"),
    quantity("snow ", weather.snowLast24HoursMm, " mm in 24 hours"),
    quantity("light ", weather.luminosity, " W/m²"),
  ];
}

const telemetryPhrase = ({ sequence, values, bits }: AprsTelemetry): string =>
  `readings ${values.map((value) => value ?? "-").join(" ")}${bits ? ` ${bits}` : ""} (number ${sequence})`;

function heading(packet: AprsPacket): string {
  switch (packet.type) {
    case "position":
    case "weather":
    case "telemetry":
      return packet.type;
    case "object":
    case "item":
      return `${packet.killed ? "removed " : ""}${packet.type} ${packet.name}`;
    case "message":
    case "bulletin":
      return `${packet.type}${packet.id ? ` ${packet.id}` : ""} to ${packet.addressee}: "${packet.text}"`;
    case "ack":
    case "reject":
      return `${packet.type === "ack" ? "acknowledges" : "rejects"} message ${packet.id} of ${packet.addressee}`;
    case "telemetry-setup":
      return `telemetry ${packet.part} of ${packet.addressee}: ${packet.fields.join(", ")}`;
    case "third-party":
      return `relayed from ${packet.source}: ${describeAprs(packet.packet)}`;
    case "invalid":
    case "not-aprs":
      return `${packet.type === "invalid" ? "bad" : "not"} APRS: ${packet.reason}`;
    default:
      return `${packet.type} "${packet.text}"`;
  }
}

/** What a packet says, as a line of English. It holds the sender's own text, control characters and all. */
export function describeAprs(packet: AprsPacket): string {
  const { latitude, longitude = 0, ambiguity, symbol, antenna, weather, telemetry, comment } = packet;
  if (packet.type === "third-party") return heading(packet);
  const name = symbol && (symbolName(symbol) ?? `symbol ${symbol}`);
  const details = joined([
    name !== packet.type && name,
    latitude !== undefined && describePlace(latitude, longitude),
    ambiguity !== undefined && `to about ${AMBIGUITIES[ambiguity]}`,
    quantity("", whole(packet.speedKmh), " km/h"),
    quantity("course ", packet.course, "°"),
    quantity("altitude ", whole(packet.altitudeM), " m"),
    packet.status === "emergency" ? "EMERGENCY" : packet.status,
    antenna && `${antenna.watts} W and ${antenna.gainDb} dBi at ${whole(antenna.heightM)} m`,
    quantity("range ", whole(packet.rangeKm), " km"),
    ...(weather ? weatherPhrases(weather) : []),
    telemetry && telemetryPhrase(telemetry),
    comment && `"${comment}"`,
  ]);
  return details ? `${heading(packet)}: ${details}` : heading(packet);
}
