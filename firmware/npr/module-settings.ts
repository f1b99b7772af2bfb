import { RadioSetup, SWITCH_PINS, SwitchPin } from "../../hal/packet-radio";
import { CommandLine } from "../console/command-line";
import { Setting } from "../console/setting";
import { MegahertzSetting, YesNoSetting } from "../console/setting-kinds";
import { Writer } from "../console/writer";

/** By SwitchPin. */
const PIN_LETTERS = "-TRHL";
const PIN_KINDS = SwitchPin.Count;
const SWITCH_WIRINGS = PIN_KINDS * PIN_KINDS * PIN_KINDS * PIN_KINDS;
/** That of an NPR-70's module. */
const USUAL_SWITCH =
  PIN_KINDS * (SwitchPin.HighToSend + PIN_KINDS * (SwitchPin.HighToReceive + PIN_KINDS * SwitchPin.HighToSend));

function pinOf(wiring: i32, pin: i32): SwitchPin {
  return pin === 0 ? wiring % PIN_KINDS : pinOf(wiring / PIN_KINDS, pin - 1);
}

/** A letter for each of the chip's GPIO 0 to 3. It is kept as a number with a digit for each, pin 0 lowest. */
class SwitchSetting extends Setting {
  constructor(id: i32, name: string) {
    super(id, name, USUAL_SWITCH, 0, SWITCH_WIRINGS - 1, "");
  }

  configureFromWord(line: CommandLine): bool {
    if (line.wordLength !== SWITCH_PINS) return false;
    let wiring = 0;
    for (let pin = SWITCH_PINS - 1; pin >= 0; pin--) {
      let kind = PIN_KINDS - 1;
      while (kind >= 0 && PIN_LETTERS.charCodeAt(kind) !== line.wordLetter(pin)) kind--;
      if (kind < 0) return false;
      wiring = PIN_KINDS * wiring + kind;
    }
    return this.configure(wiring);
  }

  write(out: Writer, value: i32): Writer {
    for (let pin = 0; pin < SWITCH_PINS; pin++) out.letter(PIN_LETTERS.charCodeAt(pinOf(value, pin)));
    return out;
  }

  writeRange(out: Writer): Writer {
    return out.text("a letter for each of GPIO 0 to 3: T high to send, R high to receive, H high, L low, or - unused");
  }
}

/** What the module around the radio chip has. They have the IDs 20 to 23, and a loaded script overrides them. */
export class ModuleSettings {
  readonly crystalKhz: Setting = new MegahertzSetting(20, "crystal", 30000, 25000, 32000);
  readonly crystalTrim: Setting = new Setting(21, "crystal_trim", 82, 0, 127, "");
  readonly hasTcxo: Setting = new YesNoSetting(22, "TCXO", false);
  readonly antennaSwitch: Setting = new SwitchSetting(23, "antenna_switch");

  describe(setup: RadioSetup): void {
    setup.crystalHz = 1000 * this.crystalKhz.value;
    setup.crystalTrim = this.crystalTrim.value;
    setup.hasTcxo = this.hasTcxo.isOn;
    for (let pin = 0; pin < SWITCH_PINS; pin++) setup.switchPins[pin] = pinOf(this.antennaSwitch.value, pin);
  }
}
