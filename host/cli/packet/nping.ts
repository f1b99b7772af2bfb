import { Failure, UsageError } from "../../base/errors.js";
import { quoted, safeText } from "../../base/text.js";
import { stopSignal } from "../shared/terminal.js";
import { type RhpFlags, reachStation, untilDone, withLoginAdvice } from "./with-station.js";

const MAX_LINE_LETTERS = 4096;
/** What the node's prompt puts before a reply. The lines between are the echoes'. */
const REPLY = /^\S+\} (.*)/;

/** Runs one of the node prompt's echo commands, and fails if nothing answered. */
export async function runEchoes(command: string, node: string, numbers: number[], flags: RhpFlags): Promise<void> {
  if (!/^[#\w-]{1,9}$/.test(node)) throw new UsageError(`${quoted(node)} is no node's call or alias`);
  const client = await reachStation(flags);
  try {
    const prompt = await client.connect({ pfam: "unix" });
    let held = "";
    prompt.send(Buffer.from(`${[command, node, ...numbers].join(" ")}\r`));
    await untilDone(stopSignal(), (resolve, reject) => {
      prompt.on("closed", (failure) => reject(new Failure(failure ?? "the node's prompt has closed")));
      prompt.on("data", (data) => {
        const lines = (held + data.toString("latin1")).split("\r");
        held = (lines.pop() ?? "").slice(-MAX_LINE_LETTERS);
        for (const line of lines.map(safeText)) {
          const reply = REPLY.exec(line)?.[1];
          if (reply?.startsWith("Welcome")) continue;
          if (reply && /^Sorry|^0 of|not reached$/.test(reply))
            return reject(new Failure(reply.replace("Sorry: ", "")));
          process.stdout.write(`${reply ?? line}\n`);
          if (reply) return resolve();
        }
      });
    });
  } catch (error) {
    throw withLoginAdvice(error);
  } finally {
    client.close();
  }
}
