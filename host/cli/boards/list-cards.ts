// A process of its own for `ferrite devices`: sound libraries fill standard error with complaints as they probe.

import { causeOf } from "../../base/errors.js";
import { listSoundCards, type SoundCard } from "../../signal/audio/sound-card.js";

export interface CardList {
  cards: SoundCard[];
  error?: string;
}

const list: CardList = await listSoundCards().then(
  (cards) => ({ cards }),
  (error) => ({ cards: [], error: causeOf(error) }),
);
process.stdout.write(JSON.stringify(list));
