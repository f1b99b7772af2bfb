// What an IGate passes from APRS-IS to the air. No I/O.

import { type Clock, MINUTE_MS } from "../../base/clock.js";
import { keepNewest } from "../../base/recent.js";
import { hopsOf } from "../../wire/packet/aprs/compose.js";
import { type AprsLine, formatLine, hopsTaken, STATION_NAME } from "../../wire/packet/aprs/line.js";
import type { AprsPacket } from "../../wire/packet/aprs/types.js";
import { RateLimit } from "./rate-limit.js";
import type { IgateTable } from "./tables.js";
import { markIn } from "./to-internet.js";

const NOT_FOR_AIR = ["TCPXX", "QAX", "NOGATE", "RFONLY"];
const MAX_STATIONS = 4096;
const MAX_INFO_BYTES = 256;
/** A sender heard this lately has no need of the gate. */
const JUST_HEARD_MS = MINUTE_MS;
/** For this long after a message, its sender's next position follows it. */
const POSITION_MS = 30 * MINUTE_MS;

/** Undefined for the many packets that are no business of the gate's. */
type AirVerdict = { info: string; port: number; reason?: undefined } | { reason: string } | undefined;

/** "WIDE1-1,WIDE2-2" reaches through three digipeaters. */
const reachOf = (path: string[]): number =>
  path.reduce((sum, hop) => sum + Number(/^[A-Z]+[1-7]-([1-7])$/.exec(hop)?.[1] ?? 1), 0);

export class AirGate {
  /** Those that this station's path can reach, with the port that heard them. */
  private readonly local = new Map<string, { lastMs: number; port: number }>();
  private readonly owedPositions = new Map<string, { lastMs: number; port: number }>();
  private readonly rate: RateLimit;
  private readonly reach: number;
  private readonly localMinutes: number;

  constructor(
    private readonly clock: Clock,
    private readonly call: string,
    { path, heard_within = 60, per_minute = 6, per_five_minutes = 20 }: IgateTable,
  ) {
    this.reach = reachOf(hopsOf(path));
    this.localMinutes = heard_within;
    this.rate = new RateLimit(clock, [
      [per_minute, MINUTE_MS],
      [per_five_minutes, 5 * MINUTE_MS],
    ]);
  }

  noteHeard(line: AprsLine, port: number): void {
    if (hopsTaken(line) <= this.reach)
      keepNewest(this.local, line.source, { lastMs: this.clock.nowMs(), port }, MAX_STATIONS);
  }

  consider(line: AprsLine, packet: AprsPacket): AirVerdict {
    if (packet.type === "position" || packet.type === "weather") return this.considerPosition(line, packet);
    if (packet.type !== "message" && packet.type !== "ack" && packet.type !== "reject") return undefined;
    const addressee = packet.addressee.toUpperCase().replace(/-0$/, "");
    if (addressee === this.call || line.source === this.call) return undefined;
    const heard = this.local.get(addressee);
    if (!heard || !this.isWithin(heard, this.localMinutes * MINUTE_MS))
      return { reason: `its addressee has not been heard within reach in ${this.localMinutes} minutes` };
    if (this.isWithin(this.local.get(line.source), JUST_HEARD_MS))
      return { reason: "its sender has just been heard on the air" };
    const verdict = this.wrap(line, heard.port, 0);
    if (!verdict.reason)
      keepNewest(this.owedPositions, line.source, { lastMs: this.clock.nowMs(), port: heard.port }, MAX_STATIONS);
    return verdict;
  }

  private considerPosition(line: AprsLine, { latitude }: AprsPacket): AirVerdict {
    const owed = this.owedPositions.get(line.source);
    if (!owed || latitude === undefined) return undefined;
    this.owedPositions.delete(line.source);
    // It must leave room for a message.
    return this.isWithin(owed, POSITION_MS) ? this.wrap(line, owed.port, 1) : undefined;
  }

  private isWithin(entry: { lastMs: number } | undefined, ms: number): boolean {
    return entry !== undefined && this.clock.nowMs() - entry.lastMs < ms;
  }

  /** The wrapping is what keeps other gates from sending it back to APRS-IS. */
  private wrap(line: AprsLine, port: number, spare: number): NonNullable<AirVerdict> {
    const mark = markIn(line.path, NOT_FOR_AIR);
    const info = `}${formatLine({ ...line, path: ["TCPIP", `${this.call}*`] })}`;
    if (mark) return { reason: `its path has ${mark.replace("QAX", "qAX")}` };
    if (![line.source, line.destination].every((name) => STATION_NAME.test(name)))
      return { reason: "its addresses are malformed" };
    if (info.length > MAX_INFO_BYTES) return { reason: `wrapped, it would be longer than ${MAX_INFO_BYTES} bytes` };
    return this.rate.take(spare) ? { info, port } : { reason: "the gate has reached its rate limit" };
  }
}
