// Sound cards through programs that record to a pipe and play from one: ALSA's arecord and aplay, or sox.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { causeOf, errorCode, Failure } from "../../base/errors.js";
import { safeText } from "../../base/text.js";
import { BUFFER_MS, type CardDriver, type CardRequest, type CardStream, type SoundCard } from "./card-driver.js";

const PROBE_LIMIT_MS = 10_000;
/** What aplay is asked to buffer. sox takes eight of our buffers, which is less. */
const PLAYER_MS = 200;
const RECORDER_MS = 500;
const MAX_COMPLAINT_LETTERS = 2000;
/** A player that is this far behind has stopped reading. */
const MAX_UNPLAYED_BYTES = 4 * 1024 * 1024;
const SOX_SYSTEMS: Partial<Record<NodeJS.Platform, string>> = { darwin: "coreaudio", win32: "waveaudio" };
const ALSA_DEFAULT = "Default ALSA Device";

type CommandLine = [program: string, ...words: string[]];

const cardOf = (id: string, name = id): SoundCard => ({
  id,
  name,
  channels: { input: undefined, output: undefined },
  isDefault: { input: id === "default", output: id === "default" },
});

function ask(program: string, ...words: string[]): string {
  try {
    return execFileSync(program, words, { encoding: "utf8", stdio: "pipe", timeout: PROBE_LIMIT_MS });
  } catch (error) {
    throw new Failure(errorCode(error) === "ENOENT" ? `${program} is not installed` : causeOf(error).split("\n")[0]);
  }
}

function openPrograms(
  recorder: CommandLine,
  player: CommandLine | undefined,
  { onInput, onFailure }: CardRequest,
): CardStream {
  let isClosed = false;
  const start = ([program, ...words]: CommandLine, stdio: ("pipe" | "ignore")[]): ChildProcess => {
    // In a group of its own, so that Control-C stops the station first and is not taken for a failure.
    const child = spawn(program, words, { stdio: [...stdio, "pipe"], detached: process.platform !== "win32" });
    let complaints = "";
    child.stderr?.on("data", (text) => {
      complaints = (complaints + text).slice(-MAX_COMPLAINT_LETTERS);
    });
    child.stdin?.on("error", () => {});
    child.on("error", (error) => onFailure(`${program}: ${causeOf(error)}`));
    return child.on(
      "close",
      () => isClosed || onFailure(safeText(complaints.trim().split("\n").at(-1) || `${program} has ended`)),
    );
  };
  const [input, output] = [start(recorder, ["ignore", "pipe"]), player && start(player, ["pipe", "ignore"])];
  input.stdout?.on("data", onInput);
  return {
    latencyMs: PLAYER_MS,
    write: (bytes) => {
      if ((output?.stdin?.writableLength ?? 0) > MAX_UNPLAYED_BYTES) onFailure(`${player?.[0]} has stopped playing`);
      else output?.stdin?.write(bytes);
    },
    close: () => {
      isClosed = true;
      for (const child of [input, output]) child?.kill("SIGKILL");
    },
  };
}

/** From `arecord -L` or `aplay -L`: each card once, in the form that converts rates, and named as audify names it. */
export function parseAlsaList(listing: string): SoundCard[] {
  const entries = [...listing.matchAll(/^(plughw:\S+|pulse|pipewire)\n +(.+)$/gm)];
  return [
    cardOf("default", ALSA_DEFAULT),
    ...entries.map(([, id, text]) => cardOf(id, text.trim().replace(/^(.+?), (.+)$/, "$1 ($2)"))),
  ];
}

export function loadAlsaTools(): CardDriver {
  const [sources, sinks] = ["arecord", "aplay"].map((program) => parseAlsaList(ask(program, "-L")));
  const lacks = (cards: SoundCard[], { id }: SoundCard): 0 | undefined =>
    cards.some((card) => card.id === id) ? undefined : 0;
  return {
    name: "arecord and aplay",
    list: () =>
      [...new Map([...sources, ...sinks].map((card) => [card.id, card])).values()].map((card) => ({
        ...card,
        channels: { input: lacks(sources, card), output: lacks(sinks, card) },
      })),
    unlisted: (name) => (/^[a-z]+:/.test(name) ? cardOf(name) : undefined),
    open: (request) => {
      const { source, sink, rateHz, inputChannels } = request;
      const words = (card: SoundCard, channels: number, bufferMs: number): string[] => [
        ...[
          "--quiet",
          "--file-type=raw",
          "--format=S16_LE",
          `--device=${card.id}`,
          `--rate=${rateHz}`,
          `--channels=${channels}`,
        ],
        ...[`--period-time=${1000 * BUFFER_MS}`, `--buffer-time=${1000 * bufferMs}`],
      ];
      // Left to itself, aplay starts only once its whole buffer is full.
      const player: CommandLine | undefined = sink && [
        "aplay",
        ...words(sink, 1, PLAYER_MS),
        `--start-delay=${1000 * BUFFER_MS}`,
      ];
      return openPrograms(["arecord", ...words(source, inputChannels, RECORDER_MS)], player, request);
    },
  };
}

/** sox cannot list cards, so any name is passed on to the system. */
export function loadSox(): CardDriver {
  const system = SOX_SYSTEMS[process.platform] ?? "alsa";
  ask("sox", "--version");
  return {
    name: "sox",
    list: () => [cardOf("default")],
    unlisted: (name) => (name.startsWith("-") ? undefined : cardOf(name)),
    open: (request) => {
      const { source, sink, rateHz, inputChannels } = request;
      const form = (channels: number): string[] => ["-r", `${rateHz}`, "-c", `${channels}`, "-b", "16", "-e", "signed"];
      const start = (channels: number): CommandLine => [
        "sox",
        "-q",
        "-D",
        "--buffer",
        `${2 * channels * Math.round((rateHz * BUFFER_MS) / 1000)}`,
      ];
      const pipe = (channels: number): string[] => [...form(channels), "-L", "-t", "raw", "-"];
      const card = ({ id }: SoundCard, channels: number): string[] => [...form(channels), "-t", system, `${id}`];
      const recorder: CommandLine = [...start(inputChannels), ...card(source, inputChannels), ...pipe(inputChannels)];
      return openPrograms(recorder, sink && [...start(1), ...pipe(1), ...card(sink, 1)], request);
    },
  };
}
