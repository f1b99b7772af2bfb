// init, doctor, and stopping by a signal.

import { readFileSync } from "node:fs";
import t from "tap";
import { parseStatus } from "../../../host/device/status.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { toInt16 } from "../../../host/signal/audio/pcm.js";
import { judgeStatus } from "../../../host/station/doctor/board.js";
import { examine } from "../../../host/station/doctor/examine.js";
import { parseStation } from "../../../host/station/station-file.js";
import { ferrite, finished, scratch, until, wavFile } from "../../support/programs.js";
import { pluggedIn } from "../../support/ptys.js";
import { afsk } from "../../support/signals.js";
import { server } from "../../support/sockets.js";

const tone = (peak, seconds) => afsk(Array(1200 * seconds).fill(1)).map((sample) => sample * peak);

t.test("init writes a station for each use, whose commented settings are real too", async (t) => {
  for (const [use, table] of Object.entries({
    aprs: "kiss",
    igate: "igate",
    digipeater: "position",
    node: "node",
    npr: "npr",
    hf: "hf",
  })) {
    const [path, name] = [scratch(`${use}.toml`), use === "hf" ? ["--address", "1.2.3.4"] : ["--call", "g4abc-7"]];
    t.match(ferrite(["init", use, ...name, "-o", path]), { status: 0, stderr: /ferrite doctor/ });
    const station = parseStation(readFileSync(path));
    t.match([station[table], station.call ?? station.hf.address], [Object, name[1].toUpperCase()]);
    const uncommented = readFileSync(path, "utf8").replace(/^# (?!device)(?=\[|\w+ = )/gm, "");
    t.ok(JSON.stringify(parseStation(Buffer.from(uncommented))).length > JSON.stringify(station).length);
  }
  t.equal(parseStation(ferrite(["init", "node", "-o", "-"]).bytes).call, undefined, "no callsign is made up");
  t.match(ferrite(["init", "aprs", "-o", scratch("mine.toml", "mine")]), { status: 1, stderr: /there already/ });
  t.equal(readFileSync(scratch("mine.toml"), "utf8"), "mine");
  t.match(ferrite(["init", "hf", "--call", "G4ABC", "-o", "-"]), { status: 2, stderr: /takes --address/ });
});

t.test("doctor finds each fault of a station, and says how to mend it", async (t) => {
  const [taken, spare] = [await server(t), await server(t)];
  spare.listener.close();
  const file = scratch(
    "sick.toml",
    `kiss.port = ${taken.port}\nagw.port = ${spare.port}\nrhp.port = ${spare.port}\nnode = {}\nptt.port = "${scratch("absent")}"
mailbox.db = "${scratch("absent/mail.db")}"\naudio.input = "${wavFile("quiet.wav", tone(500, 1))}"\ndashboard.enabled = false`,
  );
  const { status, stdout, stderr } = await finished(t, ["doctor", file]);
  t.match({ status, stderr }, { status: 1, stderr: /5 faults/ });
  for (const line of [
    /^fault +callsign: .*set "call"/m,
    /^fault +PTT: .*no such port; "ferrite devices"/m,
    /^fault +kiss: .*another program .* kiss\.port/m,
    /^ok +agw/m,
    /^fault +rhp/m,
    /^fault +mailbox: cannot write to/m,
    /^warning +audio: 2%\. Too quiet\. Turn/m,
  ])
    t.match(stdout, line);
  const well = scratch("well.toml", "kiss.port = 0\ndashboard.enabled = false");
  for (const [peak, verdict, text] of [
    [12_000, "ok", /^37%/],
    [50_000, "warning", /Clipping/],
  ]) {
    const result = ferrite(["doctor", well, "--json", "--audio-in", wavFile("tone.wav", tone(peak, 1))]);
    t.match([result.status, JSON.parse(result.stdout).at(-1)], [0, { subject: "audio", verdict, text }]);
  }
});

t.test("doctor asks a board for its firmware and level", async (t) => {
  const board = await pluggedIn(t, new VirtualBoard(), "FT0123456789ABCDEF", "doctor");
  const usb = { listPorts: async () => board.ports, listDevices: async () => [], findDrives: async () => [] };
  const said = async (station, system = usb) => {
    const lines = [];
    for await (const { verdict, subject, text } of examine(
      { dashboard: { enabled: false }, ...station },
      system,
      () => {},
    ))
      lines.push(`${verdict} ${subject}: ${text}`);
    return lines.join("\n");
  };
  board.audio = toInt16(tone(50_000, 90));
  t.match(
    await until(async () => /.*Clipping.*/s.exec(await said({}))?.[0], "the level"),
    /ok board: FT0123.*ok firmware: packet/s,
  );
  t.match(
    await said({ sis: { port: 0 } }),
    /fault firmware: the board runs packet, but the station is for hf.*--image hf/,
  );
  const none = { ...usb, listPorts: async () => [] };
  t.match(await said({}, none), /fault board: no Ferrite board is attached; plug/);
  t.match(
    await said({}, { ...none, findDrives: async () => ["RPI-RP2"] }),
    /fault board: .*boot loader; use "ferrite flash/,
  );
  t.match(
    judgeStatus(parseStatus("firmware Ferrite packet 0.0.1\nboard opentnc\nstarted by the watchdog, after a hang\n"))
      .findings,
    [
      { verdict: "warning", text: /has 0\.0\.1.*flash --board opentnc/ },
      { verdict: "warning", text: /watchdog/ },
    ],
  );
});
