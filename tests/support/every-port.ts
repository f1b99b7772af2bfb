// Stations that between them have every kind of TCP port.

import { PROTOCOL_NAMES } from "../../host/mailbox/protocols.js";
import { scratch, startFerrite } from "./programs.js";

/** Returns the stations, and for each port its name, its number and its station. */
export async function everyPort(t) {
  const doors = PROTOCOL_NAMES.map((name) => `[mailbox.${name}]\nport = 0`).join("\n");
  const files = {
    packet: `call = "N0CALL"\ndevice = "virtual"\n[kiss]\nport = 0\n[agw]\nport = 0\n[rhp]\nport = 0\n[console]\nport = 0\n[mailbox]\ndb = '${scratch("every.db")}'\n${doors}`,
    hf: `device = "virtual"\n[sis]\nport = 0\n[apps.mail]\nspool = '${scratch("spool")}'\nsmtp = 0\nroutes = { "*" = "1.0.0.2" }\n[[apps.forward]]\nlisten = 0\nto = "1.0.0.2"`,
  };
  const [packet, hf] = Object.entries(files).map(([name, text]) =>
    startFerrite(t, ["run", scratch(`${name}.toml`, text), "--dashboard-port", 0]),
  );
  await Promise.all([packet.said(/KISS on/), hf.said(/SMTP on/), hf.said(/forwarding/)]);
  const ports = [packet, hf].flatMap((station) =>
    [...station.stderr.matchAll(/^(\w+)(?: on)? 127.0.0.1:(\d+)/gm)].map(([, name, port]) => ({
      name: name.replace("forwarding", "forwarder"),
      port: Number(port),
      station,
    })),
  );
  return { packet, hf, ports };
}
