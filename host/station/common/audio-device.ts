import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { AudioDevice } from "../../device/audio-device.js";
import { RATE_HZ } from "../../device/board.js";
import { configure, runCommand } from "../../device/console.js";
import type { Device, Image } from "../../device/device.js";
import { boardNamed } from "../../device/images.js";
import { openRemoteTnc } from "../../device/open-remote.js";
import { SilentDevice } from "../../device/paced-device.js";
import { openSerialPtt, PttGuard } from "../../device/ptt.js";
import { createModemBoard, createSteppedBoard } from "../../device/stepped-boards.js";
import { checkAudioOptions, openAudioLink } from "../../signal/audio/link.js";
import type { AudioOptions } from "../../signal/audio/link-types.js";
import { isCard } from "../../signal/audio/sound-card.js";
import { Neighbourhood } from "../../sim/packet/neighbourhood.js";
import { BITS_PER_SECOND, checkRate, MODES } from "../../wire/packet/options.js";
import { NO_ADDRESS_ADVICE } from "../../wire/s5066/options.js";
import type { Station } from "../station-file.js";
import { deviceName, emulatedBoardOf, isLocal, isStepped, SIMULATED, VIRTUAL } from "./device-names.js";

/** As in firmware/s5066/transfer/transmitter.ts. */
const HF_TX_LIMIT_SECONDS = 135;

export function audioOptions({ audio, modem }: Station): AudioOptions | undefined {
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

function describeLocal(name: string | undefined): string {
  const emulated = emulatedBoardOf(name);
  return emulated === undefined ? "a virtual board" : `an emulated ${emulated}`;
}

async function openStepped(
  name: string,
  image: "packet" | "hf",
  station: Station,
  settings: object,
  log: Log,
): Promise<Device> {
  const audio = audioOptions(station);
  const board = await createSteppedBoard(emulatedBoardOf(name), image);
  const description = describeLocal(name);
  configure(board, settings);
  if (!audio) return new SilentDevice(`${description} with no audio`, board);
  const limitSeconds = image === "hf" ? HF_TX_LIMIT_SECONDS : Number(/\d+/.exec(runCommand(board, "get txlimit")));
  const how =
    image === "hf"
      ? `at ${/\d+/.exec(runCommand(board, "get rate"))} bit/s`
      : `in ${station.modem?.mode ?? "afsk1200"}`;
  const { port, line = "rts", invert = false } = station.ptt ?? {};
  const ptt =
    port === undefined ? undefined : new PttGuard(await openSerialPtt({ port, line, invert }), log, limitSeconds);
  const openLink = (signal: AbortSignal): ReturnType<typeof openAudioLink> => openAudioLink(audio, log, signal);
  return new AudioDevice(`${description} ${how} on ${audio.input}`, board, openLink, log, ptt);
}

/** Returns whether the station has audio. */
function checkAudio(station: Station): boolean {
  const name = deviceName(station);
  const hasAudio = audioOptions(station) !== undefined;
  if (station.ptt?.port !== undefined && !hasAudio)
    throw new UsageError("a PTT port is for a station with audio; add --audio-in");
  if (hasAudio && !isStepped(name))
    throw new UsageError(`the device ${name} has audio of its own; leave out the device or the audio input`);
  return hasAudio;
}

async function openPacketDevice(station: Station, log: Log): Promise<Device> {
  const name = deviceName(station);
  const settings = { call: station.call, ...station.modem };
  checkAudio(station);
  if (isStepped(name)) return openStepped(name, "packet", station, settings, log);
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
  const { loadChipConfig } = await import("../../wire/npr/chip-config.js");
  const { openLocalModem, openRemoteModem } = await import("../npr/open.js");
  const setup = {
    settings: { callsign: station.call, ...rest, frequency: frequency?.toFixed(3), freq_shift: shift?.toFixed(3) },
    script: path === undefined ? undefined : await loadChipConfig(path),
  };
  return isLocal(station)
    ? openLocalModem(emulatedBoardOf(station.device), setup)
    : openRemoteModem({ name: station.device, baud: station.baud }, setup, log);
}

async function openHfDevice(station: Station, log: Log): Promise<Device> {
  const { modem, modem_control: control, pcap: _, ring, ...rest } = station.hf ?? {};
  const mode = station.modem?.mode;
  const settings = { ...rest, ...ring, ...(mode && { rate: BITS_PER_SECOND[mode] }) };
  const name = deviceName(station);
  const emulated = emulatedBoardOf(name);
  const hasAudio = checkAudio(station);
  const makesAudio = hasAudio || (emulated !== undefined && boardNamed(emulated, "hf").radio === "audio");
  if (control !== undefined && modem === undefined)
    throw new UsageError("a modem's control port needs its data port; add --modem");
  if (modem !== undefined && (makesAudio || !isStepped(name)))
    throw new UsageError("--modem is for a virtual board or an emulated pico-hf, with no audio");
  if (
    (hasAudio || modem !== undefined) &&
    (settings.address ?? "0.0.0.0") === "0.0.0.0" &&
    settings.service !== "emcon"
  )
    throw new UsageError(NO_ADDRESS_ADVICE);
  if (makesAudio) {
    checkRate(
      MODES.find((each) => BITS_PER_SECOND[each] === settings.rate),
      station.audio?.rate ?? RATE_HZ,
    );
    return openStepped(name ?? VIRTUAL, "hf", station, settings, log);
  }
  const { openRemoteNode, openWithPeer } = await import("../hf/open.js");
  if (!isLocal(station)) return openRemoteNode({ name, baud: station.baud }, settings, log);
  const board = await createModemBoard(emulated);
  if (modem === undefined) return openWithPeer(describeLocal(name), board, settings);
  configure(board, settings);
  const baud = Number(/\d+/.exec(runCommand(board, "get modem_baud")));
  return (await import("../../device/modem-link.js")).openModemLink(
    describeLocal(name),
    board,
    { data: modem, control, baud },
    log,
  );
}

export async function openDevice(station: Station, image: Image, log: Log): Promise<Device> {
  if (image === "vsat") return (await import("../vsat/open.js")).openVsatDevice(station);
  if (station.console?.port !== undefined && !isLocal(station))
    throw new UsageError('only a virtual or emulated board needs a console port; use "ferrite console"');
  if (image === "hf") return openHfDevice(station, log);
  return image === "npr" ? openNprDevice(station, log) : openPacketDevice(station, log);
}
