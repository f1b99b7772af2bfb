// A stand-in for an APRS-IS server, and a station between it and a scripted KISS TNC. All on loopback.

import { positionInfo } from "../../host/wire/packet/aprs/compose.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { kiss } from "./bench-radio.js";
import { scratch, start, startStation, until } from "./programs.js";
import { server } from "./sockets.js";

/** AB1CD's passcode, as aprsc's rule gives it. */
export const [GATE, PASSCODE] = ["AB1CD-10", 18403];

export const linesFrom = (peer) => peer.bytes.toString("latin1").split("\r\n").slice(0, -1);

/** `answer` gives what it says to a login, if anything. */
export async function aprsIs(t, answer = (call) => `# logresp ${call} verified, server TEST\r\n`) {
  const standIn = await server(t);
  standIn.listener.on("connection", (socket) => {
    socket.write("# stand-in 1.0\r\n");
    socket.once("data", (login) => socket.write(answer(String(login).split(" ")[1]) ?? ""));
  });
  return Object.assign(standIn, {
    /** All but the login and remarks, over every connection. */
    packets: () => standIn.peers.flatMap((peer) => linesFrom(peer).slice(1)).filter((line) => !line.startsWith("#")),
  });
}

export const igateTable = (port) => `[igate]\nserver = "127.0.0.1:${port}"\npasscode = ${PASSCODE}\n`;

/** A KISS TNC that the test plays. */
export async function scriptedTnc(t) {
  const tnc = await server(t);
  const peer = () => until(() => tnc.peers[0], "the TNC's client");
  return Object.assign(tnc, {
    peer,
    hear: async (...lines) => (await peer()).write(...lines.map((line) => kiss(0, parseFrameText(line)))),
  });
}

let files = 0;

/** `ferrite run` on such a TNC, in the scratch folder. */
export async function stationOn(t, tables, words = []) {
  const tnc = await scriptedTnc(t);
  const file = scratch(`aprs${files++}.toml`, `call = "${GATE}"\ndevice = "tcp:${tnc.port}"\n${tables}`);
  const station = await startStation(t, [file, "--dashboard-port", 0, ...words], { cwd: scratch("") });
  return { tnc, station, address: /dashboard at (\S+)/.exec(station.stderr)[1] };
}

/** Its file is whole, so that none of its usual servers or log files is used. */
export function startAprx(t, call, tncPort, sections, interfaceLine = "") {
  const config = `mycall ${call}\n<logging>\npidfile ${scratch(`aprx${files}.pid`)}\n</logging>\n<interface>\ntcp-device 127.0.0.1 ${tncPort} KISS\ncallsign $mycall\ntx-ok true\ntelem-to-is false\n${interfaceLine}\n</interface>\n${sections}`;
  // It forks for APRS-IS, and the child ends when its parent does.
  return start(t, "/usr/sbin/aprx", ["-i", "-f", scratch(`aprx${files++}.conf`, config)]);
}

/** A position from each of so many stations, K0 and up, across western Europe. Each `step` moves them all. */
export const crowd = (count, step = 0) =>
  Array.from({ length: count }, (_, n) => {
    const [north, east] = [45 + ((n * 0.618034) % 1) * 10 + 0.01 * step, -5 + ((n * 0.754878) % 1) * 18];
    return `K${n}>APRS:${positionInfo({ latitude: north, longitude: east }, ["/>", "/-", "S#", "/_", "/k"][n % 5], "in the crowd")}`;
  });
