// The vsat image as a station's device: on I/Q files or pipes, or with a simulated satellite and one other station.

import { createHash, randomInt } from "node:crypto";
import { hostname } from "node:os";
import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { isSameFile, Output, openInput } from "../../base/files.js";
import type { LocalBoard } from "../../device/board.js";
import { BoardStreams } from "../../device/board-streams.js";
import { configure, runCommand } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { PacedDevice } from "../../device/paced-device.js";
import { IqStation } from "../../device/virtual/vsat-station.js";
import { IqLevel } from "../../signal/iq/level.js";
import { type IqFormat, iqFormatOf } from "../../signal/iq/options.js";
import { fromPairs, IqReader, IqResampler, iqBytes } from "../../signal/iq/samples.js";
import { VsatNetwork } from "../../sim/vsat/network.js";
import {
  DEFAULT_VSAT_RATE_HZ,
  MAX_MODEM_RATE_HZ,
  MIN_VSAT_RATE_HZ,
  type VsatSettings,
} from "../../wire/vsat/options.js";
import { SIMULATED, VIRTUAL } from "../common/device-names.js";
import type { VsatStation } from "./tables.js";

interface Samples {
  input: string;
  output?: string;
  format: IqFormat;
  rateHz: number;
}

function turnOn(board: LocalBoard, settings: VsatSettings): LocalBoard {
  if (settings.callsign === undefined) throw new UsageError("give --call first, because the radio transmits");
  try {
    configure(board, settings);
    runCommand(board, "radio on");
    return board;
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
}

function addRoutes(board: LocalBoard | undefined, routes: string[]): void {
  if (board) for (const route of routes) runCommand(board, `route add ${route}`);
}

function openOnSamples({ input, output, format, rateHz }: Samples, settings: VsatSettings, routes: string[]): Device {
  if (output !== undefined && isSameFile(input, output))
    throw new UsageError(`${output} is the input; writing to it would destroy it`);
  const modemHz = Math.min(MAX_MODEM_RATE_HZ, MIN_VSAT_RATE_HZ * Math.ceil(rateHz / MIN_VSAT_RATE_HZ));
  // The same at every start, so that the hub gives the same addresses again (4.4.2).
  const identity = createHash("sha256").update(`${hostname()} ${settings.callsign}`).digest().readUInt32BE();
  const board = new IqStation(identity, randomInt(2 ** 32), modemHz);
  addRoutes(board, routes);
  const streams = new BoardStreams(turnOn(board, settings));
  const [toModem, fromModem] = [new IqResampler(rateHz, modemHz, modemHz), new IqResampler(modemHz, rateHz, modemHz)];
  const [reader, level] = [new IqReader(format), new IqLevel(modemHz)];
  const play = async (signal: AbortSignal): Promise<void> => {
    const { stream } = openInput(input);
    signal.addEventListener("abort", () => stream.destroy());
    const sink = output === undefined ? undefined : await Output.open(output, signal);
    signal.addEventListener("abort", () => sink?.close());
    for await (const bytes of stream) {
      const pairs = board.exchange(level.toPairs(toModem.process(reader.process(bytes))));
      streams.pump();
      await sink?.write(iqBytes(fromModem.process(fromPairs(pairs)), format));
    }
    await sink?.close();
  };
  return {
    description: `a virtual VSAT ${settings.is_hub ? "hub" : "client"} with ${format} at ${rateHz} samples a second from ${input}`,
    data: streams.data,
    console: streams.console,
    run: (signal) =>
      play(signal).catch((error) => {
        if (!signal.aborted) throw errorCode(error) ? new Failure(`cannot read ${input}: ${causeOf(error)}`) : error;
      }),
  };
}

/** The other station takes the other role, and answers pings. */
function openWithPeer(
  { callsign = "N0CALL", is_hub: isHub = false, ...shared }: VsatSettings,
  routes: string[],
): Device {
  const network = new VsatNetwork({
    seed: 1,
    nodes: 2,
    settings: shared,
    delaysMs: [Number(shared.loop_delay ?? 260)],
  });
  const [ours, peer] = isHub ? network.nodes : network.nodes.toReversed();
  const board = turnOn(ours.lendBoard(), { ...ours.settings, callsign });
  peer.answerPings();
  peer.powerOn();
  addRoutes(isHub ? board : peer.board, routes);
  const description = `a virtual board with a simulated satellite and ${isHub ? "client" : "hub"}`;
  return new PacedDevice(description, board, (seconds) => network.runFor(seconds));
}

export function openVsatDevice({ vsat = {}, call, device = VIRTUAL }: VsatStation): Device {
  const { interface: _, use_default_route: __, routes = [], ...own } = vsat;
  const { input, output, format, rate = DEFAULT_VSAT_RATE_HZ, ...rest } = own;
  const settings = { callsign: call, ...rest };
  if (device !== VIRTUAL && (device !== SIMULATED || input !== undefined))
    throw new UsageError("VSAT works on I/Q samples, so it runs only on the virtual board; leave out the device");
  if (input !== undefined)
    return openOnSamples({ input, output, format: iqFormatOf(input, format), rateHz: rate }, settings, routes);
  if (output !== undefined) throw new UsageError("I/Q output needs an input (--iq-in), which is its clock");
  return openWithPeer(settings, routes);
}
