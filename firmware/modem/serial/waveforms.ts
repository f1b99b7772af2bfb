import { EqualisingFollower } from "./equalising-follower";
import { Search } from "./follower";
import { Format } from "./format";
import { Format110a } from "./format-110a";
import { Format4285 } from "./format-4285";
import { FrontEnd } from "./front-end";
import { ProbeFollower } from "./probe-follower";
import { Search110a } from "./search-110a";
import { Search4285 } from "./search-4285";

/** Makes the parts in which waveforms differ. */
export abstract class Waveform {
  /** Of soft bits: two of the longest blocks, or 10 s of the shortest. */
  ringBits: i32 = 49152;
  /** Of data to send: a power of two, and more than two of those blocks. */
  sendBytes: i32 = 4096;

  abstract newFormat(): Format;

  abstract newSearch(frontEnd: FrontEnd): Search;

  newFollower(frontEnd: FrontEnd): EqualisingFollower {
    return new ProbeFollower(frontEnd);
  }
}

class Mil110a extends Waveform {
  newFormat(): Format {
    return new Format110a();
  }

  newSearch(frontEnd: FrontEnd): Search {
    return new Search110a(frontEnd);
  }
}

class Stanag4285 extends Waveform {
  newFormat(): Format {
    return new Format4285();
  }

  newSearch(frontEnd: FrontEnd): Search {
    return new Search4285(frontEnd);
  }
}

export const MIL_110A: Waveform = new Mil110a();
export const STANAG_4285: Waveform = new Stanag4285();
