import type { z } from "zod";
import type { Log } from "../../base/log.js";
import type { Device, Image } from "../../device/device.js";
import type { DashboardPages } from "../dashboard/pages.js";
import type { MailboxService } from "./mailbox-service.js";
import type { StationOutput } from "./output.js";

/** What a station lacks to name itself on the air. A board may have saved it. */
export interface MissingName {
  subject: string;
  key: string;
}

/** All that the host knows of one image. `open` and `serve` load their code when called, which keeps start-up short. */
export interface ImageRecord<Station> {
  name: Image;
  /** Its tables of the station file. */
  tables: z.ZodRawShape;
  isAskedFor(station: Station): boolean;
  /** Whether the station has settings that this image cannot use. Without it, any that ask for a later image. */
  hasForeignSettings?(station: Station): boolean;
  /** What is said then. */
  clash?: string;
  /** It has no board, and runs only inside this process. */
  isVirtualOnly?: boolean;
  open(station: Station, log: Log): Promise<Device>;
  /** Until the device stops. */
  serve(
    device: Device,
    station: Station,
    output: StationOutput,
    signal: AbortSignal,
    mailbox?: MailboxService,
  ): Promise<void>;
  dashboard: DashboardPages;
  /** The TCP server that it always has: the table that sets it, and its usual port. Without one, it makes a network interface. */
  server?: { table: "kiss" | "sis"; usualPort: number };
  missingName(station: Station): MissingName | undefined;
  /** What to use in place of `ferrite monitor`, if its console cannot report frames. */
  monitorAdvice?: string;
}

export const MISSING_CALL: MissingName = { subject: "callsign", key: '"call"' };
