import { everyModem, type FileModem } from "../../modem/packet/file-decoder.js";
import { Survey } from "../../modem/packet/survey.js";
import type { Iq } from "../../signal/iq/samples.js";
import { SignalFinder } from "../../signal/iq/signal-finder.js";
import type { Track } from "../../signal/iq/track-splitter.js";

/** Nearer than this, the signal is inside the channel. */
const MISTUNED_HZ = 2500;

export function flagsOf({ mode, centre }: FileModem): string {
  return `--mode ${mode}${centre === undefined ? "" : ` --centre ${centre}`}`;
}

/** Says what was seen in a recording that gave no frame. */
export class Diagnosis {
  private readonly survey = new Survey();
  private finder: SignalFinder | undefined;

  constructor(
    private readonly tried: FileModem[],
    private readonly offsetHz: number,
  ) {}

  add(tracks: Track[]): void {
    this.survey.add(tracks);
  }

  addIq(iq: Iq, rateHz: number): void {
    this.finder ??= new SignalFinder(rateHz);
    this.finder.add(iq);
  }

  advice(): string {
    const { survey, tried, offsetHz } = this;
    if (survey.isSilent) return "it is silent";
    const other = survey.findModem(everyModem().filter((modem) => !tried.map(flagsOf).includes(flagsOf(modem))));
    if (other) return `it holds another mode: try ${flagsOf(other)}`;
    const signalHz = this.finder?.strongestHz ?? offsetHz;
    if (Math.abs(signalHz - offsetHz) > MISTUNED_HZ)
      return `as I/Q, its strongest signal is elsewhere: try --offset ${signalHz}`;
    if (survey.isClipped) return `${Math.round(100 * survey.clippedShare)}% of it is clipped: record at a lower level`;
    return tried.length > 1 ? "no packet mode was found in it" : `is ${tried[0].mode} the right --mode? Try auto`;
  }
}
