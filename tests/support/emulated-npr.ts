import { Random } from "../../host/base/random.js";
import { runCommand } from "../../host/device/console.js";
import { emulateModem } from "../../host/device/emulator/emulate-board.js";
import { IpTraffic } from "../../host/sim/ip/traffic.js";
import { NprNetwork } from "../../host/sim/npr/network.js";
import { chipCommands } from "../../host/wire/npr/chip-config.js";
import { useCard } from "./ethernet.js";
import { codec } from "./npr.js";
import "./programs.js";
import { testModule } from "./vectors.js";

const CYCLES_PER_SECOND = 125e6;

const chip = testModule("si4463");

/** The commands that the driver would make, or undefined if it makes none. */
export function scriptFor(modulation, frequencyMhz = 437, crystalMhz = 30) {
  const rateHz = 1000 * codec.timing(modulation).symbolsPerMs;
  const length = chip.build(rateHz, Math.floor(modulation / 10), 1000 * frequencyMhz, 1e6 * crystalMhz);
  const bytes = Buffer.from(chip.memory.buffer, chip.scriptAddress(), length);
  const commands = [];
  for (let at = 0; at < length; at += 1 + bytes[at])
    commands.push(Buffer.from(bytes.subarray(at + 1, at + 1 + bytes[at])));
  return length > 0 ? commands : undefined;
}

/** A network in which node `index` is the pico-npr image in the emulator. No radio is on yet. With `isCard` it shows its network card. */
export async function networkWithBoard(index, options = {}) {
  const network = new NprNetwork({ seed: 1, nodes: 2, modulation: 24, ...options });
  const node = network.nodes[index];
  const board = (await emulateModem("pico-npr"))(network.antennaOf(index));
  node.modem = board;
  board.waitUntilReady();
  const type = (command) => runCommand(board, command);
  const load = (script) => chipCommands(script).forEach(type);
  if (options.isCard) {
    for (const command of ["set data_port ethernet", "save"]) type(command);
    board.cyclePower();
    board.waitUntilReady();
  }
  return { network, node, board, type, load };
}

/** The same, with every client connected. */
export async function joinedWithBoard(index, options = {}) {
  const bench = await networkWithBoard(index, options);
  const { network, node } = bench;
  if (options.script) bench.load(options.script);
  if (options.isCard) bench.computer = useCard(node);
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
      if (board.data.unsent.length + 64 * board.network.unsent.flat().length < 1000) traffic.offer();
      network.runFor(frameSeconds / offers);
    }
    loads.push((100 * (strict.busyCycles - before)) / (CYCLES_PER_SECOND * frameSeconds));
  }
  return { traffic, worstLoad: Math.max(...loads), meanLoad: loads.reduce((sum, load) => sum + load) / frames };
}
