import { type AudioOptions, checkAudioOptions, openAudioLink } from "../audio/link.js";
import { isCard } from "../audio/sound-card.js";
import { AudioDevice } from "../device/audio-device.js";
import { RATE_HZ } from "../device/board.js";
import { configure, runCommand } from "../device/console.js";
import type { Device, Log } from "../device/device.js";
import { openRemoteTnc } from "../device/open-remote.js";
import { openSerialPtt, PttGuard } from "../device/ptt.js";
import { SilentDevice } from "../device/silent-device.js";
import { createSteppedBoard } from "../device/stepped-boards.js";
import { UsageError } from "../errors.js";
import { checkRate, type PacketSettings } from "../packet/options.js";
import { Neighbourhood } from "../sim/neighbourhood.js";
import { deviceName, emulatedBoardOf, isLocal, isStepped, SIMULATED, VIRTUAL } from "./device-names.js";
import type { Image } from "./image.js";
import type { Station } from "./station-file.js";

function audioOptions({ audio, modem }: Station): AudioOptions | undefined {
  if (audio?.input === undefined) {
    if (audio?.output !== undefined)
      throw new UsageError("audio output needs an audio input (--audio-in), which is its clock");
    return undefined;
  }
  const { input, rate = RATE_HZ, channel = 1 } = audio;
  const options = { input, output: audio.output ?? (isCard(input) ? input : undefined), rateHz: rate, channel };
  checkRate(modem?.mode, rate);
  checkAudioOptions(options);
  return options;
}

async function openStepped(name: string, station: Station, settings: PacketSettings, log: Log): Promise<Device> {
  const audio = audioOptions(station);
  const boardName = emulatedBoardOf(name) ?? VIRTUAL;
  const board = await createSteppedBoard(boardName);
  const description = name === VIRTUAL ? "a virtual board" : `an emulated ${boardName}`;
  configure(board, settings);
  if (!audio) return new SilentDevice(`${description} with no audio`, board);
  const limitSeconds = Number(/\d+/.exec(runCommand(board, "get txlimit")));
  const { port, line = "rts", invert = false } = station.ptt ?? {};
  const ptt =
    port === undefined ? undefined : new PttGuard(await openSerialPtt({ port, line, invert }), log, limitSeconds);
  const openLink = (signal: AbortSignal): ReturnType<typeof openAudioLink> => openAudioLink(audio, log, signal);
  return new AudioDevice(
    `${description} in ${settings.mode ?? "afsk1200"} on ${audio.input}`,
    board,
    openLink,
    log,
    ptt,
  );
}

async function openPacketDevice(station: Station, log: Log): Promise<Device> {
  const name = deviceName(station);
  const settings = { call: station.call, ...station.modem };
  const hasAudio = audioOptions(station) !== undefined;
  if (station.ptt?.port !== undefined && !hasAudio)
    throw new UsageError("a PTT port is for a station with audio; add --audio-in");
  if (isStepped(name)) return openStepped(name, station, settings, log);
  if (hasAudio)
    throw new UsageError(`the device ${name} has audio of its own; leave out the device or the audio input`);
  if (name === SIMULATED) return new Neighbourhood(settings);
  return openRemoteTnc({ name, baud: station.baud }, settings, log);
}

async function openNprDevice(station: Station, log: Log): Promise<Device> {
  const {
    chip_config: path,
    interface: _,
    use_default_route: __,
    frequency,
    freq_shift: shift,
    ...rest
  } = station.npr ?? {};
  const { loadChipConfig } = await import("../npr/chip-config.js");
  const { openLocalModem, openRemoteModem } = await import("../npr/open-device.js");
  const setup = {
    settings: { callsign: station.call, ...rest, frequency: frequency?.toFixed(3), freq_shift: shift?.toFixed(3) },
    script: path === undefined ? undefined : await loadChipConfig(path),
  };
  return isLocal(station)
    ? openLocalModem(emulatedBoardOf(station.device), setup)
    : openRemoteModem({ name: station.device, baud: station.baud }, setup, log);
}

export function openDevice(station: Station, image: Image, log: Log): Promise<Device> {
  if (station.console?.port !== undefined && !isLocal(station))
    throw new UsageError('only a virtual or emulated board needs a console port; use "ferrite console"');
  return image === "npr" ? openNprDevice(station, log) : openPacketDevice(station, log);
}
