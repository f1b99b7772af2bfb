import type { Log } from "../../base/log.js";
import type { Image } from "../../device/device.js";
import type { UsbSystem } from "../../device/flasher.js";
import { audioOptions } from "../common/audio-device.js";
import { isLocal } from "../common/device-names.js";
import { imageAskedFor, imageOf } from "../images.js";
import type { Station } from "../station-file.js";
import { checkAudio } from "./audio.js";
import { checkBoard } from "./board.js";
import { checkComputer } from "./computer.js";
import type { Finding } from "./finding.js";
import { checkPorts } from "./ports.js";

/** Only a station that has to name itself on the air needs a name; a board may have stored its own. */
function* checkName({ call, node, npr, vsat, hf, modem }: Station, image: Image): Generator<Finding> {
  const sendsAlone =
    modem?.digipeat || modem?.beacon || (image === "npr" && !npr?.callsign) || (image === "vsat" && !vsat?.callsign);
  const unless = "unless the board has saved one, nothing will be sent";
  if (node && !(call ?? node.call))
    yield { subject: "callsign", verdict: "fault", text: 'a node needs one; set "call" in the station file' };
  else if (sendsAlone && !call) yield { subject: "callsign", verdict: "warning", text: `${unless}; set "call"` };
  if (image === "hf" && !hf?.address && hf?.service !== "emcon")
    yield { subject: "address", verdict: "warning", text: `${unless}; set "address" under [hf]` };
}

/** Changes nothing, and never transmits. Throws if the station's settings contradict each other. */
export async function* examine(station: Station, usb: UsbSystem, log: Log): AsyncGenerator<Finding> {
  const [wanted, audio] = [imageAskedFor(station), audioOptions(station)];
  const board = isLocal(station) || wanted === "vsat" ? undefined : await checkBoard(station.device, usb, wanted);
  const image = board ? (wanted ?? board.image ?? "packet") : await imageOf(station);
  yield* checkName(station, image);
  yield* board?.findings ?? [];
  yield* checkPorts(station, image);
  yield* checkComputer(station, image);
  // Last, because the process ends soon after a sound card closes.
  if (audio) yield checkAudio(audio, log);
}
