import { every, WAKEFUL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import { openInput, readAtMost, STANDARD_STREAM } from "../../base/files.js";
import { parseEndpoint } from "../../base/network.js";
import type { BindOptions } from "../../hf/sis/client.js";
import { Sap, type Subnet } from "../../hf/sis/sap.js";
import { subnetAt } from "../../station/hf/apps.js";
import { log, stopSignal } from "../shared/terminal.js";

const STAY_AWAKE_MS = 60_000;

export interface HfFlags {
  sis: string;
  sap?: number;
}

/** `stopped` resolves at Control-C. The program stays alive meanwhile, even while its node is away. */
export async function withSubnet(
  { sis }: HfFlags,
  run: (subnet: Subnet, stopped: Promise<void>) => Promise<void>,
): Promise<void> {
  const subnet = subnetAt(parseEndpoint(sis), log);
  const signal = stopSignal();
  const letSleep = every(WAKEFUL_CLOCK, STAY_AWAKE_MS, () => {});
  await run(subnet, new Promise((resolve) => signal.addEventListener("abort", () => resolve()))).finally(letSleep);
}

/** For work that has an end, so that stopping it is a failure. */
export function unlessStopped<Value>(work: Promise<Value>, stopped: Promise<void>): Promise<Value> {
  return Promise.race([work, stopped.then(() => Promise.reject(new Failure("stopped before it was done")))]);
}

export function withSap(
  flags: HfFlags,
  usual: BindOptions,
  run: (sap: Sap, stopped: Promise<void>) => Promise<unknown>,
): Promise<void> {
  return withSubnet(flags, async (subnet, stopped) => {
    const sap = await Sap.open(subnet, { ...usual, sap: flags.sap ?? usual.sap });
    await run(sap, stopped).finally(() => sap.close());
  });
}

export async function readWhole(path: string, maxBytes: number): Promise<Buffer> {
  try {
    return await readAtMost(openInput(path).stream, maxBytes);
  } catch (error) {
    throw new Failure(`${path === STANDARD_STREAM ? "standard input" : path}: ${causeOf(error)}`);
  }
}

export const print = (line: string): void => void process.stdout.write(`${line}\n`);
