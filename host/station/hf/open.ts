// An hf board as a station's device: a real one, or one in this process.

import type { Duplex } from "node:stream";
import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { BLOCK_MS } from "../../device/board.js";
import { BoardStreams } from "../../device/board-streams.js";
import { settingCommands } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { findBoard, listSerialPorts } from "../../device/discovery.js";
import { ask, identifyBoard, openLink, type RemoteOptions } from "../../device/open-remote.js";
import { pace } from "../../device/pacer.js";
import { RemoteNode } from "../../device/remote-node.js";
import { openSerial } from "../../device/serial.js";
import type { ModemBoard } from "../../device/virtual/hf-node.js";
import { HfNetwork, type SimulatedNode } from "../../sim/hf/network.js";
import {
  DEFAULT_RATE_BPS,
  DEFAULT_TURNAROUND_MS,
  type HfSettings,
  NO_ADDRESS_ADVICE,
} from "../../wire/s5066/options.js";
import { Confirm, type Primitive, TxMode } from "../../wire/s5066/primitives.js";
import { encodePrimitive } from "../../wire/s5066/sis.js";

const SAP_COUNT = 16;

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
    if (/ 0\.0\.0\.0$/m.test(address)) throw new UsageError(NO_ADDRESS_ADVICE);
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
export function openWithPeer(
  description: string,
  board: ModemBoard,
  { address = "1.0.0.1", ...shared }: HfSettings,
): Device {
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
  const streams = new BoardStreams(board);
  const step = (): void => {
    network.runFor(BLOCK_MS / 1000);
    streams.pump();
  };
  return {
    description: `${description} as ${address}, with a simulated node ${peer.address} that echoes every SAP`,
    data: streams.data,
    console: streams.console,
    run: (signal) => pace(step, signal),
  };
}
