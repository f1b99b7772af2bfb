import { once } from "node:events";
import type { Dialect } from "../../mailbox/model.js";
import { PROTOCOL_NAMES, type ProtocolName, USUAL_PORTS } from "../../mailbox/protocols.js";
import { MailboxService } from "../../station/common/mailbox-service.js";
import type { MailboxTable } from "../../station/common/mailbox-table.js";
import { stationPrinters } from "../shared/line-printer.js";
import { stopSignal } from "../shared/terminal.js";

type ServeFlags = Pick<MailboxTable, "db" | "bind" | "idle" | "log"> &
  Partial<
    Record<
      `${ProtocolName}Port` | "maxMessage" | "maxLetters" | "maxConnections" | "maxBulletins" | "bulletinDays",
      number
    >
  > &
  Partial<Record<"sbbpDialect" | "postofficeDialect", Dialect>>;

export async function serve(flags: ServeFlags): Promise<void> {
  const stopped = once(stopSignal(), "abort");
  const table: MailboxTable = {
    ...flags,
    max_message: flags.maxMessage,
    max_letters: flags.maxLetters,
    max_bulletins: flags.maxBulletins,
    bulletin_days: flags.bulletinDays,
    max_connections: flags.maxConnections,
  };
  const isChosen = PROTOCOL_NAMES.some((name) => flags[`${name}Port`] !== undefined);
  for (const name of PROTOCOL_NAMES) table[name] = { port: isChosen ? flags[`${name}Port`] : USUAL_PORTS[name] };
  table.sbbp = { ...table.sbbp, dialect: flags.sbbpDialect };
  table.postoffice = { ...table.postoffice, dialect: flags.postofficeDialect };
  const printers = stationPrinters();
  const service = await MailboxService.open(table, printers.log, printers.traffic);
  await stopped;
  await service.close();
}
