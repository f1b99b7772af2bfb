import { once } from "node:events";
import { WAKEFUL_CLOCK } from "../../base/clock.js";
import { UsageError } from "../../base/errors.js";
import { overlay } from "../../base/objects.js";
import { quoted } from "../../base/text.js";
import { isMailboxAddress } from "../../mailbox/forward/address.js";
import type { Dialect } from "../../mailbox/model.js";
import { DOOR_NAMES, type DoorName, PROTOCOL_NAMES, USUAL_PORTS } from "../../mailbox/protocols.js";
import { MailboxService } from "../../station/common/mailbox-service.js";
import type { MailboxTable } from "../../station/common/mailbox-table.js";
import { stationPrinters } from "../shared/line-printer.js";
import { stopSignal } from "../shared/terminal.js";
import { tableOf } from "./database.js";

type ServeFlags = Partial<
  Pick<MailboxTable, "db" | "bind" | "idle" | "log"> &
    Record<
      `${DoorName}Port` | "maxMessage" | "maxLetters" | "maxConnections" | "maxBulletins" | "bulletinDays",
      number
    > &
    Record<"sbbpDialect" | "postofficeDialect", Dialect> &
    Record<"station" | "call", string>
>;

async function tableFor(flags: ServeFlags): Promise<MailboxTable> {
  const { bind, idle, log, call } = flags;
  const table = overlay(await tableOf(flags), {
    ...{ bind, idle, log },
    max_message: flags.maxMessage,
    max_letters: flags.maxLetters,
    max_bulletins: flags.maxBulletins,
    bulletin_days: flags.bulletinDays,
    max_connections: flags.maxConnections,
  });
  const isChosen = flags.station !== undefined || DOOR_NAMES.some((name) => flags[`${name}Port`] !== undefined);
  for (const name of PROTOCOL_NAMES)
    table[name] = overlay(table[name], { port: isChosen ? flags[`${name}Port`] : USUAL_PORTS[name] });
  table.sbbp = overlay(table.sbbp, { dialect: flags.sbbpDialect });
  table.postoffice = overlay(table.postoffice, { dialect: flags.postofficeDialect });
  if (call !== undefined && !isMailboxAddress(call))
    throw new UsageError(`--call ${quoted(call)} is not a callsign, or an address such as N0BBS.#NE.MA.USA.NOAM`);
  if (flags.forwardPort !== undefined && call === undefined && !table.forward)
    throw new UsageError("--forward-port needs the mailbox's callsign; give --call");
  if (call !== undefined || table.forward)
    table.forward = overlay(table.forward, { address: call, port: flags.forwardPort });
  return table;
}

export async function serve(flags: ServeFlags): Promise<void> {
  const stopped = once(stopSignal(), "abort");
  const printers = stationPrinters();
  // A mailbox that only calls its partners has no port to keep it running.
  const service = await MailboxService.open(await tableFor(flags), printers.log, printers.traffic, WAKEFUL_CLOCK);
  await stopped;
  await service.close();
}
