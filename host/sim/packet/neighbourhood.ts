import type { Duplex } from "node:stream";
import type { BoardStreams } from "../../device/board-streams.js";
import { configure } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { pace } from "../../device/pacer.js";
import { parseFrameText } from "../../wire/packet/frame-text.js";
import { encodeKiss, KissType } from "../../wire/packet/kiss.js";
import type { PacketSettings } from "../../wire/packet/options.js";
import { PacketNetwork } from "./network.js";

/** NOGATE and RFONLY tell an attached APRS program to keep these off the internet. */
const BEACONS = [
  "SIM1>APZFER,NOGATE,RFONLY:!4903.50N/07201.75W-Simulated home station",
  "SIM2-9>APZFER,NOGATE,RFONLY:!4905.12N/07158.40W>088/036Simulated car",
  "SIM3-13>APZFER,NOGATE,RFONLY:!4859.80N/07205.10W_220/004g009t041 Simulated weather",
];
const FIRST_BEACON_MS = 500;
const BEACON_GAP_MS = [3000, 7000] as const;

/** A virtual board on a simulated channel with a few stations that beacon, for trying things without a radio. */
export class Neighbourhood implements Device {
  readonly description = `a virtual board with ${BEACONS.length} simulated neighbours (nothing is on the air)`;
  readonly data: Duplex;
  readonly console: Duplex;
  private readonly network: PacketNetwork;
  private readonly streams: BoardStreams;
  private dueMs = FIRST_BEACON_MS;
  private turn = 0;

  constructor(settings: PacketSettings) {
    const channel = { snrDb: 25, delayMs: 0, fadingHz: 0, clockPpm: 100, hidden: false };
    this.network = new PacketNetwork({
      ...channel,
      seed: 1,
      nodes: 1 + BEACONS.length,
      settings: { mode: settings.mode },
    });
    configure(this.network.boards[0], settings);
    this.streams = this.network.attach(0);
    this.data = this.streams.data;
    this.console = this.streams.console;
  }

  run(signal: AbortSignal): Promise<void> {
    return pace(() => this.step(), signal);
  }

  private step(): void {
    const { boards, channel, random } = this.network;
    if (channel.elapsedMs >= this.dueMs) {
      boards[1 + this.turn].data.write(encodeKiss(KissType.Data, parseFrameText(BEACONS[this.turn])));
      this.turn = (this.turn + 1) % BEACONS.length;
      this.dueMs += random.uniform(...BEACON_GAP_MS);
    }
    this.network.step();
  }
}
