import { RadioSetup } from "../../hal/packet-radio";
import { BUILT_IN_BYTES, writeBuiltInScript } from "../../hal/si4463/built-in-script";
import { CommandList } from "../../hal/si4463/command-list";

const list = new CommandList(BUILT_IN_BYTES);
const setup = new RadioSetup();

export function scriptAddress(): usize {
  return changetype<usize>(list.bytes);
}

/** Returns the script's length, or 0 if there is none. */
export function build(symbolRateHz: i32, bitsPerSymbol: i32, khz: i32, crystalHz: i32): i32 {
  setup.symbolRateHz = symbolRateHz;
  setup.bitsPerSymbol = bitsPerSymbol;
  setup.sendKhz = khz;
  setup.crystalHz = crystalHz;
  return writeBuiltInScript(list, setup).length > 0 ? 0 : list.length;
}
