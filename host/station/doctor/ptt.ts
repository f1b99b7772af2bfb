// The way to key the radio, checked without keying or releasing it.

import { Failure } from "../../base/errors.js";
import { findCm108, openCm108 } from "../../device/ptt/cm108.js";
import { checkGpio } from "../../device/ptt/gpio.js";
import type { Keying } from "../../device/ptt/keying.js";
import { Rigctld } from "../../device/ptt/rigctld.js";
import { checkReachable } from "./ports.js";

export async function checkPtt(keying: Keying): Promise<string> {
  switch (keying.method) {
    case "serial":
      return checkReachable(keying.path);
    case "cm108":
      await (await openCm108(keying)).close();
      return `pin ${keying.pin} of the CM108 at ${await findCm108(keying)} may be used`;
    case "gpio":
      await checkGpio(keying);
      return `line ${keying.line} of ${keying.path} is free`;
    case "vox":
      return `the radio's VOX is woken by ${keying.leadMs} ms of tone`;
    case "rigctld": {
      const rigctld = new Rigctld(keying);
      if (await rigctld.isKeyed().finally(() => rigctld.close()))
        throw new Failure("rigctld says that the radio is transmitting now; stop whatever has keyed it");
      return `rigctld answers at ${keying.host}:${keying.port}, and the radio is receiving`;
    }
  }
}
