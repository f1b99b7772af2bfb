import { Afsk } from "./afsk";
import { G3ruh } from "./g3ruh";
import { Mode } from "./modem";

/** Every audio modem, on the chip and on the host, whose list the build makes from these lines. Add at the end: the index is stored. */
export const MODES: StaticArray<Mode> = [
  new Mode("afsk1200", 1200, 0, new Afsk()),
  new Mode("afsk300", 300, 0, new Afsk()),
  new Mode("g3ruh9600", 9600, 16000, new G3ruh()),
];

export function modeNames(): StaticArray<string> {
  const names = new StaticArray<string>(MODES.length);
  for (let i = 0; i < MODES.length; i++) names[i] = MODES[i].name;
  return names;
}
