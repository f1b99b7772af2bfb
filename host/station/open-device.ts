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
import type { Station } from "./station-file.js";

const SIMULATED = "simulated";
const VIRTUAL = "virtual";
const EMULATED_PREFIX = "emulated:";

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

function deviceName({ device, audio }: Station): string | undefined {
  return device ?? (audio?.input === undefined ? undefined : VIRTUAL);
}

function isStepped(name: string | undefined): name is string {
  return name === VIRTUAL || name?.startsWith(EMULATED_PREFIX) === true;
}

/** Whether the station's TNC runs inside this process. */
export function isLocal(station: Station): boolean {
  return isStepped(deviceName(station)) || station.device === SIMULATED;
}

async function openStepped(name: string, station: Station, settings: PacketSettings, log: Log): Promise<Device> {
  const audio = audioOptions(station);
  const boardName = name.replace(EMULATED_PREFIX, "");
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

export async function openDevice(station: Station, log: Log): Promise<Device> {
  const name = deviceName(station);
  const settings = { call: station.call, ...station.modem };
  const hasAudio = audioOptions(station) !== undefined;
  if (station.ptt?.port !== undefined && !hasAudio)
    throw new UsageError("a PTT port is for a station with audio; add --audio-in");
  if (isStepped(name)) return openStepped(name, station, settings, log);
  if (hasAudio)
    throw new UsageError(`the device ${name} has audio of its own; leave out the device or the audio input`);
  if (name === SIMULATED) return new Neighbourhood(settings);
  if (station.console?.port !== undefined)
    throw new UsageError('only a virtual or emulated board needs a console port; use "ferrite console"');
  return openRemoteTnc({ name, baud: station.baud }, settings, log);
}
