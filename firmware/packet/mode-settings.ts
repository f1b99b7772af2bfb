// Settings whose meaning depends on the mode.

import { CommandLine } from "../console/command-line";
import { Setting } from "../console/setting";
import { Writer } from "../console/writer";
import { MODES } from "../modem/modes";
import { FRAMING_NAMES, Framing } from "./frame";

const AUTO = 0;
/** By stored value. A board that was never told has 0 stored, so a wish for no FEC needs another. */
const FEC_WORDS: StaticArray<string> = ["auto", "fx25-16", "fx25-32", "fx25-64", "il2p", "none"];
const HIGHEST_CENTRE_HZ = 3000;

/** It shows the framing that is sent, also when the mode chose it. */
export class FecSetting extends Setting {
  constructor(
    id: i32,
    private readonly mode: Setting,
  ) {
    super(id, "fec", AUTO, AUTO, FEC_WORDS.length - 1, "", FEC_WORDS);
  }

  get framing(): Framing {
    if (this.value !== AUTO) return this.value % FRAMING_NAMES.length;
    return MODES[this.mode.value].prefersIl2p ? Framing.Il2p : Framing.Plain;
  }

  write(out: Writer, _value: i32): Writer {
    return out.text(FRAMING_NAMES[this.framing]);
  }
}

/** The audio frequency in the middle of the signal. */
export class CentreSetting extends Setting {
  constructor(
    id: i32,
    private readonly mode: Setting,
  ) {
    super(id, "centre", AUTO, AUTO, HIGHEST_CENTRE_HZ, " Hz");
  }

  private get lowestHz(): i32 {
    return MODES[this.mode.value].lowestCentreHz;
  }

  /** 0 for the mode's own, which is also used after a change to a mode that is too wide for the one set. */
  get hz(): i32 {
    return MODES[this.mode.value].centreHz === 0 || this.value < this.lowestHz ? 0 : this.value;
  }

  configureFromWord(line: CommandLine): bool {
    if (line.wordIs("auto")) return this.configure(AUTO);
    return (
      MODES[this.mode.value].centreHz !== 0 &&
      line.wordAsNumber() >= this.lowestHz &&
      this.configure(line.wordAsNumber())
    );
  }

  write(out: Writer, _value: i32): Writer {
    return this.hz === 0 ? out.text("auto") : out.number(this.hz).text(" Hz");
  }

  writeRange(out: Writer): Writer {
    if (MODES[this.mode.value].centreHz === 0) return out.text("fixed in this mode; set the mode first");
    return out.text("auto, or ").number(this.lowestHz).text(" to ").number(HIGHEST_CENTRE_HZ).text(" Hz in this mode");
  }
}
