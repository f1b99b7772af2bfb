// The node prompt's NPing and NTrace.

import { Failure } from "../../base/errors.js";
import { counted } from "../../base/text.js";
import { type EchoResult, UNREACHABLE_TEXTS } from "../netrom/ncmp.js";
import { Unreachable } from "../netrom/network.js";
import { MAX_DATA_BYTES } from "../netrom/wire.js";
import { destinationOf, netromOf } from "./pages.js";
import type { NodeParts } from "./parts.js";

const MOST_PINGS = 100;
const MOST_BYTES = MAX_DATA_BYTES - 4;
const GAP_MS = 1000;
const NOTICE_MS = 10_000;
/** Hops running that have not answered. Nodes without NCMP never do. */
const MOST_SILENT_HOPS = 5;

/** `onLine` returns whether to go on. `onDone` is never called at once. */
type Echoes = (
  node: NodeParts,
  words: string[],
  onLine: (line: string) => boolean,
  onDone: (summary: string) => void,
) => void;

function faultOf(result: EchoResult): string | undefined {
  return "fault" in result ? (UNREACHABLE_TEXTS[result.fault] ?? `code ${result.fault}`) : undefined;
}

export const nping: Echoes = (node, [name, countWord = "1", bytesWord = "0"], onLine, onDone) => {
  const { network, ncmp } = netromOf(node);
  const { call, isPeer } = destinationOf(node, name);
  const { ttl, timeout } = network.settings;
  const [count, bytes] = [countWord, bytesWord].map((word) => (/^\d{1,3}$/.test(word) ? Number(word) : -1));
  if (count < 1 || count > MOST_PINGS || bytes < 0 || bytes > MOST_BYTES)
    throw new Failure(`use NPing NODE [1 to ${MOST_PINGS} times [0 to ${MOST_BYTES} bytes]]`);
  const notice = `${call} may not speak NCMP, as LinBPQ does not; waiting up to ${timeout} s`;
  const cancelNotice = node.clock.after(NOTICE_MS, () => isPeer || onLine(notice));
  const ping = (sent: number, answered: number): void =>
    ncmp.echo(call, ttl, bytes, 1000 * timeout, (result) => {
      cancelNotice();
      const isAnswer = result !== undefined && "ttl" in result;
      const line = !result
        ? "no answer"
        : isAnswer
          ? `${result.from}: ${result.ms} ms, ${counted(ttl + 1 - result.ttl, "hop")}`
          : `${result.from}: ${faultOf(result)}`;
      if (onLine(line) && sent < count) node.clock.after(GAP_MS, () => ping(sent + 1, answered + Number(isAnswer)));
      else onDone(`${answered + Number(isAnswer)} of ${sent} answered`);
    });
  ping(1, 0);
};

export const ntrace: Echoes = (node, [name], onLine, onDone) => {
  const { network, ncmp } = netromOf(node);
  const { call } = destinationOf(node, name);
  const trace = (hop: number, silent: number): void =>
    ncmp.echo(call, hop, 0, 1000 * network.settings.timeout, (result) => {
      const isOnTheWay = !result || ("fault" in result && result.fault === Unreachable.TtlExceeded);
      const fault = result && !isOnTheWay ? faultOf(result) : undefined;
      const goesOn = onLine(
        result ? `${hop} ${result.from} ${result.ms} ms${fault ? `, ${fault}` : ""}` : `${hop} no answer`,
      );
      if (goesOn && isOnTheWay && hop < network.settings.ttl && (result || silent + 1 < MOST_SILENT_HOPS))
        trace(hop + 1, result ? 0 : silent + 1);
      else onDone(`${call} ${isOnTheWay || fault ? "not reached" : "reached"}`);
    });
  trace(1, 0);
};
