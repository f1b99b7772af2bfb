import { DEFAULT_SIS_PORT } from "../../wire/s5066/primitives.js";
import type { ImageRecord } from "../common/image-record.js";
import { hasDoor } from "../common/mailbox-table.js";
import { hasKeys } from "../common/tables.js";
import { readHfNode } from "../dashboard/pages.js";
import { hasPacketNode, type PacketStation } from "../packet/tables.js";
import { HF_TABLES, type HfStation } from "./tables.js";

export const HF = {
  name: "hf",
  tables: HF_TABLES,
  isAskedFor: ({ hf, apps, sis, mailbox }) =>
    hasKeys(hf) || hasKeys(apps) || sis?.port !== undefined || hasDoor(mailbox, "sap"),
  // It shares the packet image's audio, PTT and mode.
  hasForeignSettings: (station) =>
    Object.keys(station.modem ?? {}).some((key) => key !== "mode") ||
    (station.kiss?.port ?? station.extra_modem) !== undefined ||
    hasPacketNode(station),
  clash: "STANAG 5066 settings cannot go with KISS or packet modem settings",
  open: async (station, log) => (await import("./open.js")).openHfDevice(station, log),
  serve: async (...all) => (await import("./serve.js")).serveSis(...all),
  dashboard: {
    pages: { Node: "status", Links: "links", Queues: "queues" },
    scopeCommand: "modem scope",
    readMore: readHfNode,
  },
  server: { table: "sis", usualPort: DEFAULT_SIS_PORT },
  missingName: ({ hf }) =>
    hf?.address || hf?.service === "emcon" ? undefined : { subject: "address", key: '"address" under [hf]' },
  monitorAdvice: '"ferrite run" prints the traffic of the hf image, and monitor --sis that of a running node',
} satisfies ImageRecord<HfStation & PacketStation>;
