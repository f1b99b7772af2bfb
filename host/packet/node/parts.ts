// What the prompt and its commands see of a node.

import type { Clock } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import type { Ax25Stack } from "../ax25/stack.js";
import type { Ncmp } from "../netrom/ncmp.js";
import type { NetromNetwork, NetromSettings } from "../netrom/network.js";
import type { NetromTransport } from "../netrom/transport.js";

export type NodeSettings = Partial<NetromSettings> & Pick<NetromSettings, "call"> & { info?: string };

export interface Netrom {
  network: NetromNetwork;
  transport: NetromTransport;
  ncmp: Ncmp;
}

interface NodeUser {
  readonly connection: Connection;
  readonly onward: Connection | undefined;
  readonly hasUser: boolean;
}

export interface NodeParts {
  readonly name: string;
  readonly clock: Clock;
  readonly stack: Ax25Stack;
  readonly netrom: Netrom | undefined;
  readonly settings?: NodeSettings;
  /** The station's, for a caller at the prompt who has none. */
  readonly call?: string;
  /** Serves a caller who asks for the mailbox. */
  readonly mailbox?: (caller: Connection) => void;
  readonly prompts: ReadonlySet<NodeUser>;
}
