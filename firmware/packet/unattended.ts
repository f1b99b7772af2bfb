import { Counters } from "../console/counters";
import { Random } from "../dsp/random";
import { Beacon } from "./beacon";
import { Digipeater } from "./digipeater";
import { HeardList } from "./heard-list";
import { SendQueue } from "./send-queue";
import { Settings } from "./settings";

/** What the board does with no computer. */
export class Unattended {
  readonly digipeater: Digipeater;
  readonly beacon: Beacon;
  readonly heard: HeardList = new HeardList();

  constructor(settings: Settings, queue: SendQueue, counters: Counters, random: Random) {
    this.digipeater = new Digipeater(settings, queue, counters);
    this.beacon = new Beacon(settings, queue, counters, random);
  }
}
