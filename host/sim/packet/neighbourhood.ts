import type { Clock } from "../../base/clock.js";
import { pass } from "../../base/connection.js";
import { Random } from "../../base/random.js";
import type { BoardStreams } from "../../device/board-streams.js";
import { configure } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { PacedDevice } from "../../device/paced-device.js";
import { Ax25Stack } from "../../packet/ax25/stack.js";
import { KissMedium } from "../../packet/kiss/medium.js";
import { parseFrameText } from "../../wire/packet/frame-text.js";
import type { PacketSettings } from "../../wire/packet/options.js";
import { BITS_PER_SECOND, type Mode } from "../../wire/packet/options.js";
import { SimulatedClock } from "../simulated-clock.js";
import { PacketNetwork } from "./network.js";

/** NOGATE and RFONLY tell an attached APRS program to keep these off the internet. */
const BEACONS = [
  "SIM1>APZFER,NOGATE,RFONLY:!4903.50N/07201.75W-Simulated home station",
  "SIM2-9>APZFER,NOGATE,RFONLY:!4905.12N/07158.40W>088/036Simulated car",
  "SIM3-13>APZFER,NOGATE,RFONLY:!4859.80N/07205.10W_220/004g009t041 Simulated weather",
];
const TXDELAY_MS = 300;
const FIRST_BEACON_MS = 500;
const BEACON_GAP_MS = [3000, 7000] as const;

/** Each neighbour accepts connections, and sends back what it is sent. Returns what sends its beacon. */
function neighbour({ data }: BoardStreams, beacon: string, mode: Mode, clock: Clock): () => void {
  const stack = new Ax25Stack(clock);
  const options = {
    description: "simulated",
    bitsPerSecond: BITS_PER_SECOND[mode],
    txdelayMs: TXDELAY_MS,
    ackMode: true,
  };
  const medium = new KissMedium(clock, (bytes) => data.write(bytes), options);
  const port = stack.openPort(medium);
  data.on("data", (bytes: Buffer) => medium.handleBytes(bytes));
  stack.listen({ call: beacon.split(">")[0], accept: (link) => pass(link, link) });
  return () => port.isFull || stack.sendRaw(port, parseFrameText(beacon));
}

/** A virtual board on a simulated channel with a few other stations, for trying things without a radio. */
export function openNeighbourhood(settings: PacketSettings): Device {
  const { mode = "afsk1200", centre } = settings;
  const channel = { snrDb: 25, delayMs: 0, fadingHz: 0, clockPpm: 100, hidden: false };
  const network = new PacketNetwork({ ...channel, seed: 1, nodes: 1 + BEACONS.length, settings: { mode, centre } });
  const clock = new SimulatedClock(new Random(1));
  const beacons = BEACONS.map((beacon, at) => neighbour(network.attach(1 + at), beacon, mode, clock));
  const sendNext = (turn: number): void => {
    beacons[turn % beacons.length]();
    clock.after(network.random.uniform(...BEACON_GAP_MS), () => sendNext(turn + 1));
  };
  clock.after(FIRST_BEACON_MS, () => sendNext(0));
  configure(network.boards[0], settings);
  const description = `a virtual board with ${BEACONS.length} simulated neighbours (nothing is on the air)`;
  return new PacedDevice(description, network.boards[0], (seconds) => {
    clock.run(1000 * seconds);
    network.step();
  });
}
