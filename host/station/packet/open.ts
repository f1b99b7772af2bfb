import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { RATE_HZ } from "../../device/board.js";
import { configure } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { identifyBoard, openRemoteTnc } from "../../device/open-remote.js";
import { readSetting } from "../../device/status.js";
import { createVirtualBoard } from "../../device/stepped-boards.js";
import type { VirtualBoard } from "../../device/virtual/audio-board.js";
import { SharedRadio } from "../../device/virtual/shared-radio.js";
import { openNeighbourhood } from "../../sim/packet/neighbourhood.js";
import { checkCentre, checkRate, type PacketSettings, USUAL_MODE } from "../../wire/packet/options.js";
import { checkCall } from "../aprs/advice.js";
import { type AudioUse, checkStationAudio, openStepped, playOn } from "../common/audio-device.js";
import { deviceName, isLocal, isStepped, SIMULATED, VIRTUAL } from "../common/device-names.js";
import { modemsOf, type StationModem, withPosition } from "./modems.js";
import type { PacketStation } from "./tables.js";

const ON_AUDIO: AudioUse = {
  image: "packet",
  limitSeconds: (board) => Number(readSetting(board, "txlimit")),
  describeModem: (board) => `in ${readSetting(board, "mode")}`,
};

function openSharedRadio(station: PacketStation, modems: StationModem[], log: Log): Promise<Device> {
  if (deviceName(station) !== VIRTUAL)
    throw new UsageError(
      "[[extra_modem]] is for a station whose modems run on this computer, with a sound card or other audio",
    );
  const radio = new SharedRadio(modems.map(({ channel, settings }) => ({ channel, board: configured(settings) })));
  const names = modems.map(({ channel, settings: { mode = USUAL_MODE } }) => `${mode} (KISS port ${channel})`);
  return playOn(radio, { ...ON_AUDIO, describeModem: () => `in ${names.join(", ")}` }, station, log);
}

function configured(settings: PacketSettings): VirtualBoard {
  const board = createVirtualBoard("packet");
  configure(board, settings);
  return board;
}

export async function openPacketDevice(station: PacketStation, log: Log): Promise<Device> {
  const name = deviceName(station);
  const modems = modemsOf(station).map((modem) => ({ ...modem, settings: withPosition(modem.settings, station) }));
  const [{ settings }] = modems;
  checkStationAudio(station);
  checkCall(station);
  for (const { settings } of modems) {
    // A board may have its mode stored.
    if (settings.mode ?? isLocal(station)) checkCentre(settings);
    checkRate(settings.mode, station.audio?.rate ?? RATE_HZ);
  }
  if (station.startup && isLocal(station))
    throw new UsageError("a start-up text is for another maker's TNC; name that with --device");
  if (modems.length > 1) return openSharedRadio(station, modems, log);
  if (isStepped(name)) return openStepped(ON_AUDIO, station, settings, log);
  if (name === SIMULATED) return openNeighbourhood(settings);
  // With another maker's TNC, the computer sends the position.
  const sendsPosition = settings.latitude !== undefined && !(await identifyBoard({ name }));
  const given = sendsPosition ? { ...station.modem, beacon: undefined, beacon_path: undefined } : settings;
  return openRemoteTnc({ name, baud: station.baud, startup: station.startup }, given, log);
}
