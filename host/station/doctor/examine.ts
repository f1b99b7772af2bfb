import type { Log } from "../../base/log.js";
import type { UsbSystem } from "../../device/flasher.js";
import { audioOptions, stationKeying } from "../common/audio-device.js";
import { isLocal } from "../common/device-names.js";
import { imageAskedFor, imageNamed, imageOf, type Station, type StationImage } from "../images.js";
import { PACKET } from "../packet/image.js";
import { checkAprs } from "./aprs.js";
import { checkAudio } from "./audio.js";
import { checkBoard } from "./board.js";
import { checkComputer } from "./computer.js";
import { type Finding, finding } from "./finding.js";
import { checkPorts } from "./ports.js";
import { checkPtt } from "./ptt.js";

/** Only a station that has to name itself on the air needs a name; a board may have stored its own. */
function* checkName(station: Station, image: StationImage): Generator<Finding> {
  const { call, node } = station;
  const missing = image.missingName(station);
  if (node && !(call ?? node.call))
    yield { subject: "callsign", verdict: "fault", text: 'a node needs one; set "call" in the station file' };
  else if (missing)
    yield {
      subject: missing.subject,
      verdict: "warning",
      text: `unless the board has saved one, nothing will be sent; set ${missing.key}`,
    };
}

/** Changes nothing, and never transmits. Throws if the station's settings contradict each other. */
export async function* examine(station: Station, usb: UsbSystem, log: Log): AsyncGenerator<Finding> {
  const [wanted, audio] = [imageAskedFor(station), audioOptions(station)];
  const board =
    isLocal(station) || wanted?.isVirtualOnly ? undefined : await checkBoard(station.device, usb, wanted?.name);
  const image = board ? (wanted ?? imageNamed(board.image) ?? PACKET) : await imageOf(station);
  yield* checkName(station, image);
  if (image === PACKET) yield* checkAprs(station);
  yield* board?.findings ?? [];
  const keying = stationKeying(station);
  if (keying) yield finding("PTT", () => checkPtt(keying));
  yield* checkPorts(station, image);
  yield* checkComputer(station, image);
  // Last, because the process ends soon after a sound card closes.
  if (audio) yield checkAudio(audio, log);
}
