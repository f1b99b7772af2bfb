// The prompt's NODE command.

import { Refusal } from "../model.js";
import type { Session } from "../session.js";
import { WireEnded } from "../wire.js";

/** Joins the caller to the station's node until either leaves, which ends the session. */
export async function visitNode({ caller, wire }: Session): Promise<never> {
  const node = caller.openNode?.();
  if (!node) throw new Refusal("denied", "only a caller by radio can go to a node");
  const listen = async (): Promise<void> => {
    for await (const bytes of node) await wire.write(bytes);
  };
  const speak = async (): Promise<void> => {
    await wire.lineStart();
    for (; ; await wire.more()) await new Promise((resolve) => node.write(wire.take(wire.pending.length), resolve));
  };
  await Promise.race([listen(), speak()].map((half) => half.catch(() => {})));
  node.destroy();
  throw new WireEnded("closed", "the caller has left the node");
}
