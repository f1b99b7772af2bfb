import type { Clock } from "../../base/clock.js";
import { pass } from "../../base/connection.js";
import { Random } from "../../base/random.js";
import type { BoardStreams } from "../../device/board-streams.js";
import { configure } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { PacedDevice } from "../../device/paced-device.js";
import { Ax25Stack } from "../../packet/ax25/stack.js";
import { KissMedium } from "../../packet/kiss/medium.js";
import { type Fix, messageInfo, ownFrame, positionInfo } from "../../wire/packet/aprs/compose.js";
import { parseAprs } from "../../wire/packet/aprs/parse.js";
import { formatAddress } from "../../wire/packet/ax25.js";
import type { PacketSettings } from "../../wire/packet/options.js";
import { BITS_PER_SECOND, type Mode } from "../../wire/packet/options.js";
import { SimulatedClock } from "../simulated-clock.js";
import { PacketNetwork } from "./network.js";

/** Where the station is taken to be, unless its file says. */
export const SIMULATED_HOME = { latitude: 49.03, longitude: -71.97 };

/** NOGATE and RFONLY tell an IGate or an attached APRS program to keep these off the Internet. */
const PATH = ["NOGATE", "RFONLY"];
const KM_PER_DEGREE = 111.2;
const TXDELAY_MS = 300;
const FIRST_BEACON_MS = 500;
const BEACON_GAP_MS = [2000, 4000] as const;

/** On a circle round the station, clockwise. */
function circling(radiusKm: number, speedKmh: number, startDegrees: number, hours: number): Fix {
  const angle = (startDegrees * Math.PI) / 180 + (speedKmh * hours) / radiusKm;
  const { latitude, longitude } = SIMULATED_HOME;
  return {
    latitude: latitude + (radiusKm * Math.cos(angle)) / KM_PER_DEGREE,
    longitude: longitude + (radiusKm * Math.sin(angle)) / KM_PER_DEGREE / Math.cos((latitude * Math.PI) / 180),
    course: ((angle * 180) / Math.PI + 90) % 360,
    speedKmh,
  };
}

const CALLS = ["SIM1", "SIM2-9", "SIM3-13"];
type Beacon = [sender: number, infoAt: (hours: number) => string];
const CAR: Beacon = [1, (hours) => positionInfo(circling(3, 110, 100, hours), "/>", "Simulated car", true)];
const AIRCRAFT: Beacon = [
  0,
  (hours) => `)GLIDER${positionInfo({ ...circling(6, 240, 200, hours), altitudeM: 1500 }, "/g", " Simulated item")}`,
];
/** In the order in which they are sent. */
const BEACONS: Beacon[] = [
  [0, () => "!4903.50N/07201.75W-Simulated home station"],
  CAR,
  AIRCRAFT,
  [2, () => "!4859.80N/07205.10W_220/004g009t041 Simulated weather"],
  CAR,
  AIRCRAFT,
];

/** Each neighbour acknowledges messages, accepts connections, and sends back what it is sent. Returns what sends APRS. */
function neighbour({ data }: BoardStreams, call: string, mode: Mode, clock: Clock): (info: string) => void {
  const stack = new Ax25Stack(clock);
  const options = {
    description: "simulated",
    bitsPerSecond: BITS_PER_SECOND[mode],
    txdelayMs: TXDELAY_MS,
    ackMode: true,
  };
  const medium = new KissMedium(clock, (bytes) => data.write(bytes), options);
  const port = stack.openPort(medium);
  const send = (info: string): void => void (port.isFull || stack.sendRaw(port, ownFrame(call, PATH, info)));
  data.on("data", (bytes: Buffer) => medium.handleBytes(bytes));
  stack.listen({ call, accept: (link) => pass(link, link) });
  stack.on("traffic", ({ frame, wasSent }) => {
    const packet = frame && !wasSent && parseAprs(frame);
    if (packet && packet.type === "message" && packet.addressee === call && packet.id)
      send(messageInfo(formatAddress(frame.source), `ack${packet.id}`));
  });
  return send;
}

/** A virtual board on a simulated channel with a few other stations, for trying things without a radio. */
export function openNeighbourhood(settings: PacketSettings): Device {
  const { mode = "afsk1200", centre } = settings;
  const channel = { snrDb: 25, delayMs: 0, fadingHz: 0, clockPpm: 100, hidden: false };
  const network = new PacketNetwork({ ...channel, seed: 1, nodes: 1 + CALLS.length, settings: { mode, centre } });
  const clock = new SimulatedClock(new Random(1));
  const senders = CALLS.map((call, at) => neighbour(network.attach(1 + at), call, mode, clock));
  // A slow mode needs longer gaps, to leave the channel mostly free.
  const slowness = Math.max(1, Math.sqrt(1200 / BITS_PER_SECOND[mode]));
  const sendNext = (turn: number): void => {
    const [sender, infoAt] = BEACONS[turn % BEACONS.length];
    senders[sender](infoAt(clock.nowMs() / 3_600_000));
    clock.after(slowness * network.random.uniform(...BEACON_GAP_MS), () => sendNext(turn + 1));
  };
  clock.after(FIRST_BEACON_MS, () => sendNext(0));
  configure(network.boards[0], settings);
  const description = `a virtual board with ${CALLS.length} simulated neighbours (nothing is on the air)`;
  return new PacedDevice(description, network.boards[0], (seconds) => {
    clock.run(1000 * seconds);
    network.step();
  });
}
