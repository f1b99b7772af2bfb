import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Device } from "../../device/device.js";
import { openRemoteTnc } from "../../device/open-remote.js";
import { readSetting } from "../../device/status.js";
import { openNeighbourhood } from "../../sim/packet/neighbourhood.js";
import { type AudioUse, checkStationAudio, openStepped } from "../common/audio-device.js";
import { deviceName, isLocal, isStepped, SIMULATED } from "../common/device-names.js";
import type { PacketStation } from "./tables.js";

const ON_AUDIO: AudioUse = {
  image: "packet",
  limitSeconds: (board) => Number(readSetting(board, "txlimit")),
  describeModem: (board) => `in ${readSetting(board, "mode")}`,
};

export async function openPacketDevice(station: PacketStation, log: Log): Promise<Device> {
  const name = deviceName(station);
  const settings = { call: station.call, ...station.modem };
  checkStationAudio(station);
  if (station.startup && isLocal(station))
    throw new UsageError("a start-up text is for another maker's TNC; name that with --device");
  if (isStepped(name)) return openStepped(ON_AUDIO, station, settings, log);
  if (name === SIMULATED) return openNeighbourhood(settings);
  return openRemoteTnc({ name, baud: station.baud, startup: station.startup }, settings, log);
}
