import { type ImageRecord, MISSING_CALL } from "../common/image-record.js";
import { IP_PAGES } from "../dashboard/pages.js";
import { VSAT_TABLES, type VsatStation } from "./tables.js";

export const VSAT = {
  name: "vsat",
  tables: VSAT_TABLES,
  isAskedFor: ({ vsat }) => vsat !== undefined,
  clash: "VSAT settings cannot go with those of another mode",
  isVirtualOnly: true,
  open: async (station) => (await import("./open.js")).openVsatDevice(station),
  serve: async (device, { vsat }, output, signal) =>
    (await import("../ip/serve.js")).runBridge(device, { interface: "vsat%d", ...vsat }, output, signal),
  dashboard: IP_PAGES,
  missingName: ({ call, vsat }) => (call || vsat?.callsign ? undefined : MISSING_CALL),
  monitorAdvice: '"ferrite run" prints the traffic of the vsat image',
} satisfies ImageRecord<VsatStation>;
