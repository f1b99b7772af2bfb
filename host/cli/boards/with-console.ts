import type { Duplex } from "node:stream";
import { Failure, UsageError } from "../../base/errors.js";
import { sendCommand, settingCommands } from "../../device/console.js";
import { confirmedBoards, listSerialPorts } from "../../device/discovery.js";
import { openRemoteConsole } from "../../device/open-remote.js";
import { isStationName, listRunningStations, STATION } from "../../device/running-stations.js";
import { isLocal } from "../../station/common/device-names.js";
import { imageOf, openDevice } from "../../station/images.js";
import { chipCommands, loadChipConfig } from "../../wire/npr/chip-config.js";
import { isNprMode, modulationOf } from "../../wire/npr/options.js";
import { type StationFlags, withFlags } from "../shared/station-flags.js";
import { log, stopSignal } from "../shared/terminal.js";

/** `ended` settles when the user stops the program or a local board's audio ends, and rejects if the board is lost. */
type Use = (console: Duplex, ended: Promise<void>) => Promise<void>;

/** A running station, if no board is attached. */
async function usualDevice(): Promise<string | undefined> {
  const hasBoard = (await listSerialPorts().then(confirmedBoards, () => [])).length > 0;
  return !hasBoard && listRunningStations().length > 0 ? STATION : undefined;
}

async function useRemote(flags: StationFlags, stop: AbortSignal, use: Use): Promise<void> {
  if (flags.audioIn !== undefined)
    throw new UsageError(`the device ${flags.device} has audio of its own; leave out --audio-in`);
  const { mode, chipConfig, address } = flags;
  const commands = [
    ...settingCommands(isNprMode(mode) ? { modulation: modulationOf(mode) } : { mode, address }),
    ...(chipConfig === undefined ? [] : chipCommands(await loadChipConfig(chipConfig))),
  ];
  const console = await openRemoteConsole({ name: flags.device, baud: flags.baud });
  const ended = new Promise<void>((resolve, reject) => {
    stop.addEventListener("abort", () => resolve());
    console.once("close", () =>
      reject(
        new Failure(
          isStationName(flags.device)
            ? "the station has stopped, or another program has its console"
            : "the board has gone: it was unplugged or has restarted",
        ),
      ),
    );
  });
  ended.catch(() => {});
  try {
    for (const command of commands) await sendCommand(console, command);
    await use(console, ended);
  } finally {
    console.destroy();
  }
}

/**
 * Gives `use` the console of whichever board the flags name. A local board is sent `firstCommand` before
 * its audio starts, since a file plays faster than a reply can be waited for.
 */
export async function withConsole(given: StationFlags, firstCommand: string | undefined, use: Use): Promise<void> {
  const flags = { ...given, device: given.device ?? (given.audioIn === undefined ? await usualDevice() : undefined) };
  const station = withFlags({}, flags);
  const stop = stopSignal();
  const image = firstCommand || isLocal(station) ? await imageOf(station) : undefined;
  if (firstCommand && image?.monitorAdvice) throw new UsageError(image.monitorAdvice);
  if (!image || !isLocal(station)) {
    return useRemote(flags, stop, async (console, ended) => {
      if (firstCommand) await sendCommand(console, firstCommand);
      await use(console, ended);
    });
  }
  const device = await openDevice(station, image, log);
  const { console } = device;
  if (!console) throw new Failure(`${device.description} has no console`);
  const done = new AbortController();
  device.data.resume();
  if (firstCommand) console.write(`${firstCommand}\r`);
  const ended = device.run(AbortSignal.any([stop, done.signal]));
  try {
    await Promise.all([use(console, ended).finally(() => done.abort()), ended]);
  } finally {
    await device.close?.();
  }
}
