import { Search } from "./follower";
import { Format, Waveform } from "./format";
import { Format110a } from "./format-110a";
import { Format4285 } from "./format-4285";
import { FrontEnd } from "./front-end";
import { Search110a } from "./search-110a";
import { Search4285 } from "./search-4285";

export function newFormat(waveform: Waveform): Format {
  if (waveform === Waveform.Stanag4285) return new Format4285();
  return new Format110a();
}

export function newSearch(waveform: Waveform, frontEnd: FrontEnd): Search {
  if (waveform === Waveform.Stanag4285) return new Search4285(frontEnd);
  return new Search110a(frontEnd);
}
