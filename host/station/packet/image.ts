import { DEFAULT_KISS_PORT } from "../../packet/kiss/server.js";
import { type ImageRecord, MISSING_CALL } from "../common/image-record.js";
import { hasKeys } from "../common/tables.js";
import { hasPacketNode, PACKET_TABLES, type PacketStation } from "./tables.js";

export const PACKET = {
  name: "packet",
  tables: PACKET_TABLES,
  isAskedFor: (station) =>
    hasKeys(station.modem) ||
    hasKeys(station.audio) ||
    hasPacketNode(station) ||
    (station.startup ?? station.kiss?.pty ?? station.extra_modem) !== undefined,
  open: async (station, log) => (await import("./open.js")).openPacketDevice(station, log),
  serve: async (...all) => (await import("./serve.js")).serveKiss(...all),
  dashboard: { pages: { Board: "status" }, scopeCommand: "scope" },
  server: { table: "kiss", usualPort: DEFAULT_KISS_PORT },
  missingName: ({ call, modem = {}, extra_modem = [] }) =>
    [modem, ...extra_modem].some(({ digipeat, beacon }) => digipeat || beacon) && !call ? MISSING_CALL : undefined,
} satisfies ImageRecord<PacketStation>;
