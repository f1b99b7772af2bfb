// Serial ports that a station names, and the TCP ports that it listens on.

import { accessSync, constants, statSync } from "node:fs";
import { createServer } from "node:net";
import { dirname } from "node:path";
import { causeOf, Failure } from "../../base/errors.js";
import { type Endpoint, LOOPBACK, listen } from "../../base/network.js";
import { isBoardName, listSerialPorts } from "../../device/discovery.js";
import { isTcp, openLink, portKey } from "../../device/open-remote.js";
import { checkLinkName } from "../../device/pseudo-terminal.js";
import { adviceFor } from "../../device/serial.js";
import { DOOR_NAMES } from "../../mailbox/protocols.js";
import { DEFAULT_AGW_PORT } from "../../packet/agw/wire.js";
import { DEFAULT_RHP_PORT } from "../../packet/rhp/wire.js";
import { DEFAULT_DASHBOARD_PORT } from "../dashboard/server.js";
import type { Station, StationImage } from "../images.js";
import { checkWritable } from "./computer.js";
import { type Finding, finding } from "./finding.js";

/** A serial port is not opened, because that raises RTS and DTR, which may key a radio. */
export async function checkReachable(name: string): Promise<string> {
  if (isTcp(name)) {
    const link = await openLink(name).catch((error) => {
      throw new Failure(`${causeOf(error)}; start that program first, or mend its address`);
    });
    link.destroy();
    return `${name} answers`;
  }
  if (process.platform === "win32") {
    if ((await listSerialPorts()).some(({ path }) => portKey(path) === portKey(name))) return `${name} is there`;
    throw new Failure(`there is no port ${name}; "ferrite devices" lists them`);
  }
  try {
    accessSync(name, constants.R_OK | constants.W_OK);
  } catch (error) {
    throw new Failure(`cannot use ${name}: ${adviceFor(causeOf(error))}`);
  }
  if (!statSync(name).isCharacterDevice())
    throw new Failure(`${name} is not a serial port; "ferrite devices" lists them`);
  return `${name} may be used`;
}

interface Listener extends Endpoint {
  /** What to change in the station file. */
  key: string;
}

function listenersOf(station: Station, { server }: StationImage): Listener[] {
  const { agw, rhp, console, dashboard = {}, mailbox, apps } = station;
  const of = (name: string, table?: { port?: number; bind?: string } | false, usual?: number): Listener[] => {
    const port = table ? (table.port ?? usual) : undefined;
    return table && port ? [{ key: `${name}.port`, host: table.bind ?? LOOPBACK, port }] : [];
  };
  const at = (key: string, endpoint?: Endpoint): Listener[] => (endpoint ? [{ key, ...endpoint }] : []);
  return [
    ...(server ? of(server.table, station[server.table] ?? {}, server.usualPort) : []),
    ...of("agw", agw, DEFAULT_AGW_PORT),
    ...of("rhp", rhp, DEFAULT_RHP_PORT),
    ...of("console", console),
    ...DOOR_NAMES.flatMap((name) => of(`mailbox.${name}`, { bind: mailbox?.bind, ...mailbox?.[name] })),
    ...at("apps.mail.smtp", apps?.mail?.smtp),
    ...(apps?.forward ?? []).flatMap((table) => at("apps.forward.listen", table.listen)),
    ...of("dashboard", dashboard.enabled !== false && dashboard, DEFAULT_DASHBOARD_PORT),
  ];
}

export async function* checkPorts(station: Station, image: StationImage): AsyncGenerator<Finding> {
  const named = [
    ["modem", station.hf?.modem],
    ["modem", station.hf?.modem_control],
    ...(station.port ?? []).map(({ device }, at) => [`port ${at + 2}`, device]),
  ];
  for (const [subject = "", name] of named)
    if (name !== undefined && !isBoardName(name)) yield finding(subject, () => checkReachable(name));
  const pty = station.kiss?.pty;
  if (pty !== undefined)
    yield finding("kiss", () => {
      checkLinkName(pty);
      return checkWritable(dirname(pty), false);
    });
  // All are held until the last has been tried, so that two which clash are found.
  const listeners = listenersOf(station, image).map((listener) => ({ ...listener, server: createServer() }));
  for (const { key, server, ...endpoint } of listeners) {
    const canMove = key === "dashboard.port" && station.dashboard?.port === undefined;
    const check = async (): Promise<string> =>
      `${endpoint.host}:${await listen(
        server.on("connection", (socket) => socket.destroy()),
        endpoint,
        key,
      )} is free`;
    yield finding(key.replace(/\.\w+$/, ""), check, canMove ? "warning" : "fault");
  }
  await Promise.all(listeners.map(({ server }) => new Promise((resolve) => server.close(resolve))));
}
