import { Afsk } from "./afsk";
import { G3ruh } from "./g3ruh";
import { Mode } from "./modem";
import { Psk } from "./psk";

/** Every audio modem, on the chip and on the host, whose list the build makes from these lines. Add at the end: the index is stored. */
export const MODES: StaticArray<Mode> = [
  new Mode("afsk1200", 1200, 0, 0, 0, false, new Afsk()),
  new Mode("afsk300", 300, 0, 1700, 500, false, new Afsk()),
  new Mode("g3ruh9600", 9600, 16000, 0, 0, false, new G3ruh()),
  new Mode("g3ruh4800", 4800, 8000, 0, 0, true, new G3ruh()),
  new Mode("bpsk300", 300, 0, 1500, 500, true, new Psk(1)),
  new Mode("qpsk600", 600, 0, 1500, 500, true, new Psk(2)),
  new Mode("bpsk1200", 1200, 0, 1500, 1200, true, new Psk(1)),
  new Mode("qpsk2400", 2400, 0, 1500, 1200, true, new Psk(2)),
  new Mode("qpsk3600", 3600, 0, 1650, 1200, true, new Psk(2)),
];

export function modeNames(): StaticArray<string> {
  const names = new StaticArray<string>(MODES.length);
  for (let i = 0; i < MODES.length; i++) names[i] = MODES[i].name;
  return names;
}
