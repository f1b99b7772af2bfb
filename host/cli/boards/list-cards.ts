// A process of its own for `ferrite devices`: sound libraries fill standard error with complaints as they probe.

import { causeOf } from "../../base/errors.js";
import type { SoundCard } from "../../signal/audio/card-driver.js";
import { loadCardDriver } from "../../signal/audio/sound-card.js";

export interface CardList {
  cards: SoundCard[];
  driver?: string;
  error?: string;
}

const list: CardList = await loadCardDriver()
  .then((driver) => ({ cards: driver.list(), driver: driver.name }))
  .catch((error) => ({ cards: [], error: causeOf(error) }));
process.stdout.write(JSON.stringify(list));
