import { randomInt } from "node:crypto";
import { accessSync, constants, statSync } from "node:fs";
import { basename } from "node:path";
import { causeOf, Failure } from "../../base/errors.js";
import { prepareFolder } from "../../base/inbox.js";
import { Bftp } from "../../hf/annex-f/bftp.js";
import { type Edition, RCOP_SAP } from "../../hf/annex-f/rcop.js";
import { pull, push } from "../../hf/hfftp/client.js";
import { DEFAULT_MAX_MIB, HFFTP_SAP, type OnProgress } from "../../hf/hfftp/transfer.js";
import { Slep } from "../../hf/slep/slep.js";
import { log, Progress } from "../shared/terminal.js";
import { explained, type HfFlags, print, readWhole, unlessStopped, withCallingSap, withSubnet } from "./with-subnet.js";

const MAX_BFTP_BYTES = 100 * 2 ** 20;
const BFTP_ACK_MS = 300_000;

interface FileFlags extends HfFlags {
  priority?: number;
  compress?: boolean;
  maxSize?: number;
}

/** Before anything goes on the air. */
function checkFiles(paths: string[]): void {
  for (const path of paths) {
    try {
      accessSync(path, constants.R_OK);
      if (!statSync(path).isFile()) throw new Failure("it is not a file");
    } catch (error) {
      throw new Failure(`${path}: ${causeOf(error)}`);
    }
  }
}

async function showing<Value>(name: string, work: (onProgress: OnProgress) => Promise<Value>): Promise<Value> {
  const progress = new Progress();
  try {
    return await work((bytes, size) =>
      progress.update(`${size ? `${Math.floor((100 * bytes) / size)}%` : `${bytes} bytes`} of ${name}`),
    );
  } catch (error) {
    throw new Failure(`${name}: ${causeOf(error)}`);
  } finally {
    progress.clear();
  }
}

function withSlep(flags: HfFlags, run: (slep: Slep) => Promise<void>): Promise<void> {
  return withSubnet(flags, async (subnet, stopped) => {
    const slep = await Slep.shared(subnet, flags.sap ?? HFFTP_SAP, "caller");
    await unlessStopped(run(slep), stopped).finally(() => slep.close());
  });
}

export function pushFiles(node: string, paths: string[], flags: FileFlags): Promise<void> {
  checkFiles(paths);
  return withSlep(flags, async (slep) => {
    for (const path of paths) {
      await showing(path, (onProgress) => explained(push(slep.connect(node, flags), path, onProgress), node, "serve"));
      log(`${path} has reached ${node}`);
    }
  });
}

export function pullFile(node: string, name: string, folder: string, flags: FileFlags): Promise<void> {
  const maxBytes = Math.floor((flags.maxSize ?? DEFAULT_MAX_MIB) * 2 ** 20);
  prepareFolder(folder);
  return withSlep(flags, async (slep) =>
    print(
      await showing(name, (onProgress) =>
        explained(pull(slep.connect(node, flags), { folder, name, maxBytes, onProgress }), node, "serve"),
      ),
    ),
  );
}

export function sendBftp(node: string, paths: string[], flags: HfFlags & { edition: Edition }): Promise<void> {
  checkFiles(paths);
  return withCallingSap(flags, RCOP_SAP, async (sap, stopped) => {
    const bftp = new Bftp(sap, { edition: flags.edition, maxBytes: 0, ackMs: BFTP_ACK_MS, log });
    const firstId = randomInt(256);
    for (const [index, path] of paths.entries()) {
      const file = { name: basename(path), content: await readWhole(path, MAX_BFTP_BYTES) };
      await showing(path, (onProgress) =>
        unlessStopped(
          explained(
            bftp.send(node, file, (firstId + index) % 256, (share) => onProgress(share, 1)),
            node,
            "bftp receive",
          ),
          stopped,
        ),
      );
      log(`${path} has reached ${node}`);
    }
  });
}
