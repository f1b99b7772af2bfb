import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { AudioDevice } from "../../device/audio-device.js";
import { BLOCK_SAMPLES, RATE_HZ, type SteppedBoard } from "../../device/board.js";
import { configure } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { PacedDevice } from "../../device/paced-device.js";
import { GuardedLine } from "../../device/ptt/guarded-line.js";
import { type Keying, keyingOf } from "../../device/ptt/keying.js";
import { type AudioImage, createSteppedBoard } from "../../device/stepped-boards.js";
import { checkAudioOptions, openAudioLink } from "../../signal/audio/link.js";
import type { AudioOptions } from "../../signal/audio/link-types.js";
import { CARD_PREFIX, isCard } from "../../signal/audio/sound-card.js";
import { checkRate } from "../../wire/packet/options.js";
import type { AudioStation } from "./audio-tables.js";
import { describeLocal, deviceName, emulatedBoardOf, isStepped } from "./device-names.js";

export function audioOptions({ audio, modem }: AudioStation): AudioOptions | undefined {
  if (audio?.input === undefined) {
    if (audio?.output !== undefined)
      throw new UsageError("audio output needs an audio input (--audio-in), which is its clock");
    return undefined;
  }
  const { input, rate = RATE_HZ, channel = 1 } = audio;
  const output = audio.output ?? (isCard(input) ? input : undefined);
  const options = { input, output, rateHz: rate, channel, delayMs: audio.delay };
  checkRate(modem?.mode, rate);
  checkAudioOptions(options);
  return options;
}

export function stationKeying(station: AudioStation): Keying | undefined {
  const { output = "" } = audioOptions(station) ?? {};
  return keyingOf(station.ptt, isCard(output) ? output.slice(CARD_PREFIX.length + 1) : undefined);
}

/** What differs between the images that work on audio. */
export interface AudioUse {
  image: AudioImage;
  /** Of a board that has been given its settings. */
  limitSeconds(board: SteppedBoard): number;
  describeModem(board: SteppedBoard): string;
}

/** A virtual or emulated board, on the station's audio or on silence. */
export async function openStepped(use: AudioUse, station: AudioStation, settings: object, log: Log): Promise<Device> {
  const board = await createSteppedBoard(emulatedBoardOf(station.device), use.image);
  configure(board, settings);
  return playOn(board, use, station, log);
}

/** The same for a board that has its settings. */
export async function playOn(board: SteppedBoard, use: AudioUse, station: AudioStation, log: Log): Promise<Device> {
  const audio = audioOptions(station);
  const description = describeLocal(station.device);
  const silence = new Int16Array(BLOCK_SAMPLES);
  if (!audio) {
    const device: Device = new PacedDevice(`${description} with no audio`, board, () => board.step(silence));
    return Object.assign(device, {
      deadEnd: "this board has no audio, so what it is given goes nowhere; see --audio-in",
    });
  }
  const keying = stationKeying(station);
  const ptt =
    keying?.method === "vox" ? keying.leadMs : keying && (await GuardedLine.open(keying, use.limitSeconds(board)));
  const openLink = (signal: AbortSignal): ReturnType<typeof openAudioLink> => openAudioLink(audio, log, signal);
  const device = new AudioDevice(
    `${description} ${use.describeModem(board)} on ${audio.input}`,
    board,
    openLink,
    log,
    ptt,
  );
  const butKeys = ptt instanceof GuardedLine ? "; but PTT still keys the radio, in silence" : "";
  if (audio.output === undefined) device.deadEnd = `this station only receives, as it has no --audio-out${butKeys}`;
  return device;
}

/** Returns whether the station has audio. */
export function checkStationAudio(station: AudioStation): boolean {
  const name = deviceName(station);
  const hasAudio = audioOptions(station) !== undefined;
  if (station.ptt?.port !== undefined && !hasAudio)
    throw new UsageError("a PTT port is for a station with audio; add --audio-in");
  if (hasAudio && !isStepped(name))
    throw new UsageError(`the device ${name} has audio of its own; leave out the device or the audio input`);
  return hasAudio;
}
