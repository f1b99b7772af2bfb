import { DEFAULT_KISS_PORT } from "../../packet/kiss/server.js";
import { hasAprs } from "../aprs/tables.js";
import type { ImageRecord } from "../common/image-record.js";
import { hasKeys } from "../common/tables.js";
import { hasPacketNode, PACKET_TABLES, type PacketStation } from "./tables.js";

export const PACKET = {
  name: "packet",
  tables: PACKET_TABLES,
  isAskedFor: (station) =>
    hasKeys(station.modem) ||
    hasKeys(station.audio) ||
    hasPacketNode(station) ||
    hasAprs(station) ||
    (station.startup ?? station.kiss?.pty ?? station.extra_modem) !== undefined,
  open: async (station, log) => (await import("./open.js")).openPacketDevice(station, log),
  serve: async (...all) => (await import("./serve.js")).serveKiss(...all),
  dashboard: { pages: { Board: "status" }, scopeCommand: "scope" },
  server: { table: "kiss", usualPort: DEFAULT_KISS_PORT },
  // That is among the warnings of aprs/advice.ts, which `run` gives too.
  missingName: () => undefined,
} satisfies ImageRecord<PacketStation>;
