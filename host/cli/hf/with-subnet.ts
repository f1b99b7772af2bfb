import { every, WAKEFUL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import { openInput, readAtMost, STANDARD_STREAM } from "../../base/files.js";
import { parseEndpoint } from "../../base/network.js";
import { type BindOptions, SisError } from "../../hf/sis/client.js";
import { Rejection, Sap, type Subnet } from "../../hf/sis/sap.js";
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
  open = Sap.open,
): Promise<void> {
  return withSubnet(flags, async (subnet, stopped) => {
    const sap = await open(subnet, { ...usual, sap: flags.sap ?? usual.sap });
    await run(sap, stopped).finally(() => sap.close());
  });
}

/** For a client that calls a server, and may do so while one is running on its own node. */
export function withCallingSap(
  flags: HfFlags,
  sap: number,
  run: (sap: Sap, stopped: Promise<void>) => Promise<unknown>,
): Promise<void> {
  return withSap(flags, { sap }, run, Sap.forCalling);
}

/** Puts a node's rejection in the words of the command that the far end would have to run. */
export function explained<Value>(work: Promise<Value>, node: string, server: string): Promise<Value> {
  return work.catch((error) => {
    if (error instanceof SisError ? error.reason !== Rejection.NotBound : error?.cause?.reason !== Rejection.NotBound)
      throw error;
    throw new Failure(`${causeOf(error)}, so "ferrite hf ${server}" or its like is not running at ${node}`);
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
