// An npr board as a station's device: a real one, or one in this process with a simulated station to talk to.

import type { Duplex } from "node:stream";
import { sleep, WAKEFUL_CLOCK } from "../../base/clock.js";
import { Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { type AttachedBoard, ask, askStatus } from "../../device/attached-board.js";
import { runCommand, settingCommands } from "../../device/console.js";
import { findBoard, listSerialPorts } from "../../device/discovery.js";
import { identifyBoard, openLink, type RemoteOptions } from "../../device/open-remote.js";
import { PacedDevice } from "../../device/paced-device.js";
import { RemoteTnc } from "../../device/remote-tnc.js";
import { openSerial } from "../../device/serial.js";
import { parseFields, parseStatus } from "../../device/status.js";
import type { Modem } from "../../device/virtual/npr-antenna.js";
import { NprNetwork } from "../../sim/npr/network.js";
import { chipCommands, loadChipConfig } from "../../wire/npr/chip-config.js";
import { DEFAULT_MODULATION, type Modulation, type NprSettings } from "../../wire/npr/options.js";
import { describeLocal, emulatedBoardOf, isLocal } from "../common/device-names.js";
import type { NprDevice } from "./serve.js";
import type { NprStation } from "./tables.js";

const START_POLL_MS = 100;
const MAX_START_POLLS = 100;

interface NprSetup {
  settings: NprSettings;
  /** For the Si4463, in place of the board's own. */
  script?: Buffer[];
}

/** Whether the board's packets go by its network card. Firmware that has none says nothing of it. */
async function usesCard(board: AttachedBoard): Promise<boolean> {
  const card = parseFields(await ask(board, "status")).get("ethernet");
  if (card?.startsWith("not yet shown"))
    throw new Failure(
      'the board shows its network card only from its start; run "ferrite console save", then "ferrite console reboot"',
    );
  return card !== undefined;
}

/** Returns whether the board is a network card. */
async function startRadio(board: AttachedBoard, { settings, script }: NprSetup): Promise<boolean> {
  const commands = [...(script ? chipCommands(script) : []), ...settingCommands(settings)];
  // Off meanwhile, so that it never sends with half of the settings.
  if (commands.length > 0) await ask(board, "radio off", ...commands);
  const isCard = await usesCard(board);
  let { radio } = parseStatus(await ask(board, "radio on"));
  for (let polls = 0; radio?.state === "starting" && polls < MAX_START_POLLS; polls++) {
    await sleep(WAKEFUL_CLOCK, START_POLL_MS);
    ({ radio } = await askStatus(board));
  }
  if (radio?.state !== "on") throw new Failure(`the radio did not start: ${radio?.fault ?? radio?.state}`);
  return isCard;
}

/** The radio is turned off again at the end, unless it was on already. */
export async function openRemoteModem(options: RemoteOptions, setup: NprSetup, log: Log): Promise<NprDevice> {
  const { name = "", baud, listPorts = listSerialPorts } = options;
  const board = await identifyBoard(options);
  if (!board) {
    const reach = (): Promise<Duplex> => openLink(name, baud);
    log("that is only a data port, so the board must already be set up and its radio on");
    return new RemoteTnc(`the npr board on ${name}`, await reach(), reach, log);
  }
  const find = (): Promise<AttachedBoard> => findBoard(board.serialNumber, listPorts);
  const wasOn = (await askStatus(board)).radio?.state === "on";
  let isCard = false;
  const reach = async (): Promise<Duplex> => {
    const found = await find();
    isCard = await startRadio(found, setup);
    return openSerial(found.dataPath);
  };
  const tnc = new RemoteTnc(`board ${board.serialNumber}`, await reach(), reach, log);
  const close = async (): Promise<void> => {
    await tnc.close();
    if (!wasOn)
      await find()
        .then((found) => ask(found, "radio off"))
        .catch(() => log("could not turn the radio off"));
  };
  const { description, data } = tnc;
  return { description, data, run: (signal) => tnc.run(signal), close, card: isCard ? "on USB" : undefined };
}

async function emulatedModem(
  name: string,
  network: NprNetwork,
  node: number,
  { settings, script }: NprSetup,
): Promise<Modem> {
  const { emulateModem } = await import("../../device/emulator/emulate-board.js");
  const board = (await emulateModem(name))(network.antennaOf(node));
  network.air.nodes[node] = board;
  board.waitUntilReady();
  if (settings.data_port === "ethernet") {
    for (const command of ["set data_port ethernet", "save"]) runCommand(board, command);
    board.cyclePower();
    board.waitUntilReady();
  }
  for (const command of script ? chipCommands(script) : []) runCommand(board, command);
  return board;
}

/** A virtual or emulated board. The other station takes the other role, and answers pings. */
async function openLocalModem(name: string | undefined, setup: NprSetup): Promise<NprDevice> {
  const emulatedBoard = emulatedBoardOf(name);
  const {
    callsign = "N0CALL",
    is_master: isMaster = false,
    modulation = DEFAULT_MODULATION,
    ...shared
  } = setup.settings;
  const settings = { ...shared, modulation, callsign, is_master: isMaster };
  const [ours, other] = isMaster ? [0, 1] : [1, 0];
  const forPeer = { ...shared, data_port: undefined };
  const network = new NprNetwork({
    seed: 1,
    nodes: 2,
    modulation: Number(modulation) as Modulation,
    settings: forPeer,
  });
  const modem = emulatedBoard ? await emulatedModem(emulatedBoard, network, ours, setup) : network.createModem(ours);
  const peer = network.nodes[other];
  network.air.nodes[ours] = modem;
  for (const command of [...settingCommands(settings), "radio on"]) runCommand(modem, command);
  peer.answerPings();
  peer.powerOn();
  const description = `${describeLocal(name)} with a simulated ${isMaster ? "client" : "master"}`;
  const device = new PacedDevice(description, modem, (seconds) => network.runFor(seconds));
  return Object.assign(device, { card: setup.settings.data_port === "ethernet" ? modem.network : undefined });
}

export async function openNprDevice(station: NprStation, log: Log): Promise<NprDevice> {
  const { chip_config: path, interface: _, use_default_route: __, ...rest } = station.npr ?? {};
  const [frequency, shift, crystal] = [rest.frequency, rest.freq_shift, rest.crystal].map((mhz) => mhz?.toFixed(3));
  const setup = {
    settings: { callsign: station.call, ...rest, frequency, freq_shift: shift, crystal },
    script: path === undefined ? undefined : await loadChipConfig(path),
  };
  return isLocal(station)
    ? openLocalModem(station.device, setup)
    : openRemoteModem({ name: station.device, baud: station.baud }, setup, log);
}
