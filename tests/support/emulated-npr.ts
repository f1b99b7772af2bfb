import { Random } from "../../host/base/random.js";
import { runCommand } from "../../host/device/console.js";
import { emulateModem } from "../../host/device/emulator/emulate-board.js";
import { standInScript } from "../../host/device/emulator/si4463-model.js";
import { IpTraffic } from "../../host/sim/ip/traffic.js";
import { NprNetwork } from "../../host/sim/npr/network.js";
import { chipCommands } from "../../host/wire/npr/chip-config.js";
import { NprCodec } from "../../host/wire/npr/codec.js";
import "./programs.js";

const CYCLES_PER_SECOND = 125e6;

export const scriptFor = (modulation, frequencyMhz = 437) =>
  standInScript(1000 * new NprCodec().timing(modulation).symbolsPerMs, Math.floor(modulation / 10), frequencyMhz);

/** A network in which node `index` is the pico-npr image in the emulator. No radio is on yet. */
export async function networkWithBoard(index, options = {}) {
  const network = new NprNetwork({ seed: 1, nodes: 2, modulation: 24, ...options });
  const node = network.nodes[index];
  const board = (await emulateModem("pico-npr"))(network.antennaOf(index));
  node.modem = board;
  board.waitUntilReady();
  const type = (command) => runCommand(board, command);
  const load = (script) => chipCommands(script).forEach(type);
  return { network, node, board, type, load };
}

/** The same, with every client connected. */
export async function joinedWithBoard(index, options = {}) {
  const bench = await networkWithBoard(index, options);
  const { network, node } = bench;
  bench.load(options.script ?? scriptFor(options.modulation ?? 24));
  for (const each of network.nodes) each === node ? each.turnRadioOn() : each.powerOn();
  if (!network.runUntil(() => network.nodes.every(({ address }) => address !== 0), 20))
    throw new Error(bench.type("status"));
  return bench;
}

/** Offers each flow more than the link can carry, for whole TDMA frames. Loads are in percent. */
export function saturate({ network, board }, flows, frames, packetBytes = 1500, eachFrame = () => {}) {
  const traffic = new IpTraffic(network.nodes, packetBytes, () => network.air.nowUs, new Random(1));
  const { strict } = board.session;
  const frameSeconds = 0.0813;
  const offers = Math.min(Math.ceil(7000 / packetBytes), 80);
  const loads = [];
  for (const [from, to] of flows) traffic.addFlow(network.nodes[from], network.nodes[to]);
  for (let frame = 0; frame < frames; frame++) {
    const before = strict.busyCycles;
    eachFrame();
    for (let i = 0; i < offers; i++) {
      if (board.data.unsent.length < 1000) traffic.offer();
      network.runFor(frameSeconds / offers);
    }
    loads.push((100 * (strict.busyCycles - before)) / (CYCLES_PER_SECOND * frameSeconds));
  }
  return { traffic, worstLoad: Math.max(...loads), meanLoad: loads.reduce((sum, load) => sum + load) / frames };
}
