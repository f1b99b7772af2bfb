// A packet as APRS-IS and third-party packets carry it: SOURCE>DESTINATION,PATH:information.

import { toLatin1 } from "../../../base/bytes.js";
import { describeControl, type Frame, formatAddress, formatPath, NO_LAYER_3 } from "../ax25.js";

/** Its names need not be AX.25 callsigns. */
export interface AprsLine {
  source: string;
  destination: string;
  /** A star marks the last hop that has been used. */
  path: string[];
  /** With a letter for each byte. */
  info: string;
}

/** What APRS-IS takes as the name of a station. */
export const STATION_NAME = /^[A-Za-z0-9-]{1,9}$/;

/** APRS-IS adds one to a path, to say how the packet came in. People who retype a line change its case. */
export const isQConstruct = (hop: string): boolean => /^qA[A-Za-z]$/.test(hop) || /^qA[CXUOSRZI]$/i.test(hop);

export function parseLine(text: string): AprsLine | undefined {
  const match = /^([ -9;=?-~]{1,9})>([!-9;-~]*):(.*)$/s.exec(text);
  if (!match) return undefined;
  const [destination, ...path] = match[2].split(",");
  return { source: match[1], destination, path, info: match[3] };
}

export const formatLine = ({ source, destination, path, info }: AprsLine): string =>
  `${source}>${[destination, ...path].join()}:${info}`;

/** Undefined for a kind of frame that APRS does not use. */
export function lineOf({ source, destination, path, control, pid, info }: Frame): AprsLine | undefined {
  if (describeControl(control).type !== "UI" || pid !== NO_LAYER_3) return undefined;
  return {
    source: formatAddress(source),
    destination: formatAddress(destination),
    path: formatPath(path),
    info: toLatin1(info),
  };
}

/** How many digipeaters have repeated it. Some leave a spent WIDE1 behind their own call, which is no second hop. */
export function hopsTaken({ path }: Pick<AprsLine, "path">): number {
  const used = path.slice(0, path.findLastIndex((hop) => hop.endsWith("*")) + 1);
  return used.filter((hop) => !/^(WIDE|TRACE)\d/.test(hop)).length || used.length;
}
