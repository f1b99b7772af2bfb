// Settings that are allowed, but will not do what their owner hopes. `run` and `doctor` both give these warnings.

import { fromUtf8, toLatin1 } from "../../base/bytes.js";
import { UsageError } from "../../base/errors.js";
import { OWN_DESTINATION } from "../../wire/packet/aprs/compose.js";
import { parseAprsLine } from "../../wire/packet/aprs/parse.js";
import { BITS_PER_SECOND, USUAL_MODE } from "../../wire/packet/options.js";
import type { AprsStation } from "./tables.js";
import { passcodeOf } from "./to-internet.js";

type Warning = [subject: string, text: string];
type Modem = NonNullable<AprsStation["modem"]>;
type WithModems = AprsStation & { extra_modem?: Modem[] };

/** Few radios are sending sooner, and a 1200 baud receiver needs some of it too. */
const SHORTEST_TXDELAY_MS = 100;

const hasPlace = ({ position }: AprsStation): boolean => (position?.latitude ?? position?.gpsd) !== undefined;

function* modemWarnings(modem: Modem, station: AprsStation): Generator<Warning> {
  const { mode = USUAL_MODE, txdelay = SHORTEST_TXDELAY_MS, beacon, beacon_text: text = "none" } = modem;
  const packet = parseAprsLine({ source: "", destination: OWN_DESTINATION, path: [], info: toLatin1(fromUtf8(text)) });
  if (txdelay < SHORTEST_TXDELAY_MS && BITS_PER_SECOND[mode] <= 1200)
    yield [
      "txdelay",
      `${txdelay} ms is too short for most radios; Dire Wolf counts in tens of ms, so its 30 is 300 here`,
    ];
  if (beacon && text === "none" && !hasPlace(station))
    yield [
      "beacon",
      'unless the board has saved one, there is nothing to send; set "latitude" and "longitude" under [position], or "beacon_text"',
    ];
  if (packet.type === "invalid")
    yield ["beacon_text", `others cannot read it, as ${packet.reason}; a [position] table takes decimal degrees`];
}

const lacksCall = ({ call, modem = {}, extra_modem = [] }: WithModems): boolean =>
  !call && [modem, ...extra_modem].some(({ digipeat, beacon }) => digipeat || beacon);

export function* warningsOf(station: WithModems): Generator<Warning> {
  const { call, igate, modem = {}, extra_modem = [] } = station;
  for (const each of [modem, ...extra_modem]) yield* modemWarnings(each, station);
  if (lacksCall(station)) yield ["callsign", 'unless the board has saved one, nothing will be sent; set "call"'];
  if (igate && !igate.server) yield ["igate", 'it has no "server", so nothing will be gated'];
  if (igate?.server && call && igate.passcode !== passcodeOf(call))
    yield ["igate", `the passcode ${igate.passcode} is wrong for ${call}, so APRS-IS will not take what is gated`];
  if (igate?.server && igate.beacon && !hasPlace(station))
    yield ["igate", 'its "beacon" needs "latitude" and "longitude" under [position]'];
}

/** The callsign may come from a flag, so the station file cannot be refused for the lack of one. */
export function checkCall({ call, igate, messages, position, modem }: AprsStation): void {
  const needs = igate?.server
    ? "an IGate"
    : messages?.send
      ? "sending messages"
      : position?.gpsd && modem?.beacon && "a beacon";
  if (needs && !call) throw new UsageError(`${needs} needs a callsign; set "call"`);
}
