// Apart from the other waveforms, so that a board's image does not hold it.

import { EqualisingFollower } from "./equalising-follower";
import { Search } from "./follower";
import { Format } from "./format";
import { Format4539 } from "./format-4539";
import { FrontEnd } from "./front-end";
import { LongFrameFollower } from "./long-frame-follower";
import { Search4539 } from "./search-4539";
import { Waveform } from "./waveforms";

class Stanag4539 extends Waveform {
  constructor() {
    super();
    this.ringBits = 393216;
    this.sendBytes = 32768;
  }

  newFormat(): Format {
    return new Format4539();
  }

  newSearch(frontEnd: FrontEnd): Search {
    return new Search4539(frontEnd);
  }

  newFollower(frontEnd: FrontEnd): EqualisingFollower {
    return new LongFrameFollower(frontEnd);
  }
}

export const STANAG_4539: Waveform = new Stanag4539();
