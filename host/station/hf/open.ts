// An hf board as a station's device: a real one, or one in this process.

import type { Duplex } from "node:stream";
import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { ask } from "../../device/attached-board.js";
import { RATE_HZ } from "../../device/board.js";
import { configure, settingCommands } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { findBoard, listSerialPorts } from "../../device/discovery.js";
import { boardNamed } from "../../device/images.js";
import { openModemLink } from "../../device/modem-link.js";
import { identifyBoard, openLink, type RemoteOptions } from "../../device/open-remote.js";
import { PacedDevice } from "../../device/paced-device.js";
import { RemoteNode } from "../../device/remote-node.js";
import { openSerial } from "../../device/serial.js";
import { parseSetting, readSetting } from "../../device/status.js";
import { createModemBoard } from "../../device/stepped-boards.js";
import type { ModemBoard } from "../../device/virtual/hf-node.js";
import { HfNetwork, type SimulatedNode } from "../../sim/hf/network.js";
import { BITS_PER_SECOND, checkRate, MODES } from "../../wire/packet/options.js";
import {
  DEFAULT_RATE_BPS,
  DEFAULT_TURNAROUND_MS,
  type HfSettings,
  NO_ADDRESS_ADVICE,
} from "../../wire/s5066/options.js";
import { Confirm, type Primitive, TxMode } from "../../wire/s5066/primitives.js";
import { checkSerialRate, isWaveform } from "../../wire/s5066/serial-tone.js";
import { encodePrimitive } from "../../wire/s5066/sis.js";
import { type AudioUse, checkStationAudio, openStepped } from "../common/audio-device.js";
import { describeLocal, deviceName, emulatedBoardOf, isLocal, isStepped } from "../common/device-names.js";
import type { HfStation } from "./tables.js";

const NO_ADDRESS = "0.0.0.0";
const SAP_COUNT = 16;
/** As in firmware/s5066/transfer/transmitter.ts. */
const HF_TX_LIMIT_SECONDS = 135;
/** As in firmware/s5066/modem/packet-signal.ts. */
const AUDIO_MODES = MODES.slice(0, 3);

const ON_AUDIO: AudioUse = {
  image: "hf",
  limitSeconds: () => HF_TX_LIMIT_SECONDS,
  describeModem: (board) => `at ${readSetting(board, "rate")} bit/s`,
};

export async function openRemoteNode(options: RemoteOptions, settings: HfSettings, log: Log): Promise<Device> {
  const { name = "", baud, listPorts = listSerialPorts } = options;
  const board = await identifyBoard(options);
  if (!board) {
    const reach = (): Promise<Duplex> => openLink(name, baud);
    if (settingCommands(settings).length > 0)
      log("that is only a data port, so the board's settings are left as they are");
    return new RemoteNode(`the hf board on ${name}`, await reach(), reach, log);
  }
  const reach = async (): Promise<Duplex> => {
    const found = await findBoard(board.serialNumber, listPorts);
    const address = await ask(found, ...settingCommands(settings), "get address");
    if (parseSetting(address) === NO_ADDRESS) throw new UsageError(NO_ADDRESS_ADVICE);
    return openSerial(found.dataPath);
  };
  return new RemoteNode(`board ${board.serialNumber}`, await reach(), reach, log);
}

function echoOnEverySap({ hub }: SimulatedNode): void {
  const service = { txMode: TxMode.Arq, confirm: Confirm.None, asTheyArrive: false, repeats: 0 };
  for (let sap = 0; sap < SAP_COUNT; sap++) {
    const submit = (primitive: Primitive): void =>
      session && hub.handleClientBytes(session, encodePrimitive(primitive));
    const session = hub.add({
      deliver: (_frame, heard) => {
        if (!("source" in heard) || session?.waiting.length) return true;
        const to = { destination: heard.source, group: false, destinationSap: heard.sourceSap };
        submit({ type: "UNIDATA_REQUEST", ...to, ...service, txMode: heard.txMode, ttl: 0, data: heard.data });
        return true;
      },
      drop: () => {},
    });
    submit({ type: "BIND_REQUEST", sap, rank: 0, ...service });
  }
}

/** On a simulated channel, with another node that sends back whatever it is sent. */
function openWithPeer(description: string, board: ModemBoard, { address = "1.0.0.1", ...shared }: HfSettings): Device {
  const rateBps = Number(shared.rate ?? DEFAULT_RATE_BPS);
  const turnaroundMs = Number(shared.turnaround ?? DEFAULT_TURNAROUND_MS);
  const network = new HfNetwork({
    seed: 1,
    nodes: 2,
    rateBps,
    turnaroundMs,
    fullDuplex: shared.duplex === true,
    settings: shared,
  });
  const [own, peer] = address === "1.0.0.2" ? network.nodes.toReversed() : network.nodes;
  own.usesHub = false;
  own.powerOn(board);
  own.command(`set address ${address}`);
  peer.powerOn();
  echoOnEverySap(peer);
  const full = `${description} as ${address}, with a simulated node ${peer.address} that echoes every SAP`;
  return new PacedDevice(full, board, (seconds) => network.runFor(seconds));
}

export async function openHfDevice(station: HfStation, log: Log): Promise<Device> {
  const { modem, modem_control: control, pcap: _, ring, ...rest } = station.hf ?? {};
  const mode = station.modem?.mode;
  if (mode && !AUDIO_MODES.includes(mode))
    throw new UsageError(`STANAG 5066 does not run on ${mode}; use ${AUDIO_MODES.join(", ")}`);
  const settings = { ...rest, ...ring, ...(mode && { rate: BITS_PER_SECOND[mode] }) };
  const name = deviceName(station);
  const emulated = emulatedBoardOf(name);
  const hasAudio = checkStationAudio(station);
  const makesAudio = hasAudio || (emulated !== undefined && boardNamed(emulated, "hf").radio === "audio");
  if (control !== undefined && modem === undefined)
    throw new UsageError("a modem's control port needs its data port; add --modem");
  if (modem !== undefined && (makesAudio || !isStepped(name)))
    throw new UsageError("--modem is for a virtual board or an emulated pico-hf, with no audio");
  if (
    (hasAudio || modem !== undefined) &&
    (settings.address ?? NO_ADDRESS) === NO_ADDRESS &&
    settings.service !== "emcon"
  )
    throw new UsageError(NO_ADDRESS_ADVICE);
  if (makesAudio) {
    const waveform = settings.waveform?.toLowerCase() ?? "";
    const packetMode = AUDIO_MODES.find((each) => BITS_PER_SECOND[each] === settings.rate);
    if (isWaveform(waveform)) checkSerialRate(waveform, settings.rate ?? DEFAULT_RATE_BPS);
    else checkRate(packetMode, station.audio?.rate ?? RATE_HZ);
    return openStepped(ON_AUDIO, station, settings, log);
  }
  if (!isLocal(station)) return openRemoteNode({ name, baud: station.baud }, settings, log);
  const board = await createModemBoard(emulated);
  if (modem === undefined) return openWithPeer(describeLocal(name), board, settings);
  const cannotAdapt = settings.adapt === true && control === undefined;
  if (cannotAdapt)
    log("adapt is left off, since the modem's rate cannot be set without its control port; add --modem-control");
  configure(board, { ...settings, ...(cannotAdapt && { adapt: false }) });
  const baud = Number(readSetting(board, "modem_baud"));
  return openModemLink(
    describeLocal(name),
    board,
    { data: modem, control, baud, limitSeconds: HF_TX_LIMIT_SECONDS },
    log,
  );
}
