import { type ImageRecord, MISSING_CALL } from "../common/image-record.js";
import { hasKeys } from "../common/tables.js";
import { IP_PAGES } from "../dashboard/pages.js";
import { NPR_TABLES, type NprStation } from "./tables.js";

export const NPR = {
  name: "npr",
  tables: NPR_TABLES,
  isAskedFor: ({ npr }) => hasKeys(npr),
  clash: "NPR settings cannot go with audio, packet or STANAG 5066 settings",
  open: async (station, log) => (await import("./open.js")).openNprDevice(station, log),
  serve: async (device, { npr }, output, signal) =>
    (await import("./serve.js")).serveNpr(device, { interface: "npr%d", ...npr }, output, signal),
  dashboard: IP_PAGES,
  missingName: ({ call, npr }) => (call || npr?.callsign ? undefined : MISSING_CALL),
  monitorAdvice: '"ferrite run" prints the traffic of the npr image',
} satisfies ImageRecord<NprStation>;
