// What two nodes carry, for comparing a rate that adapts with fixed ones.

import { HF_PATHS } from "../../host/signal/audio/watterson.js";
import { MODELLED_TURNAROUND_MS } from "../../host/sim/hf/modelled-path.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { runS5066Scenario } from "../../host/sim/hf/s5066-scenario.js";

export const withModem = (channel, snrDb) => ({ waveform: "110a", snrDb, ...HF_PATHS[channel] });
export const modelled = (channel, snrDb) => ({ ...withModem(channel, snrDb), isModelled: true });

/** As `sim s5066` gives it, for each of so many seeds. They are not those that the choice was tuned on. */
export function goodputsOn(options, seconds, seeds) {
  const turnaroundMs = options.path ? MODELLED_TURNAROUND_MS : 1000;
  return Array.from({ length: seeds }, (_, n) => {
    const network = new HfNetwork({ seed: 101 + n, nodes: 2, rateBps: 1200, turnaroundMs, ...options }).powerOn();
    // A rate that the path cannot carry would never finish.
    const finishSeconds = options.path?.isModelled ? 3600 : undefined;
    return runS5066Scenario(network, { seconds, traffic: "one", bytes: [2048, 2048], finishSeconds }).goodputBps;
  });
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const goodputOn = (options, seconds, seeds = 1) => mean(goodputsOn(options, seconds, seeds));
