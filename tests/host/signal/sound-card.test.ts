import { existsSync } from "node:fs";
import * as fc from "fast-check";
import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { toInt16, toRawBytes } from "../../../host/signal/audio/pcm.js";
import { parseAlsaList } from "../../../host/signal/audio/program-drivers.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { kiss, transmit } from "../../support/bench-radio.js";
import { atest, ferrite, scratch, start, startStation, until, wavFile } from "../../support/programs.js";
import { client } from "../../support/sockets.js";

function checkNames(t, env) {
  t.match(ferrite(["devices"], { env }).stdout, /sound card +card:PulseAudio Sound Server/);
  t.match(ferrite(["run", "--kiss-port", 0, "--audio-in", "card:nonesuch"], { env }), {
    status: 2,
    stderr: /no sound card inputs match.*"PulseAudio Sound Server"/,
  });
  t.match(ferrite(["run", "--kiss-port", 0, "--audio-in", "card:e"], { env }), {
    status: 2,
    stderr: /several sound card inputs/,
  });
}

for (const [driver, card] of [
  ["audify", "card:pulseaudio"],
  ["alsa", "card:pulseaudio"],
  ["sox", "card:pulse"],
]) {
  t.test(`a station on a sound card, by ${driver}: two null sinks of a private PulseAudio, through ALSA`, async (t) => {
    const socket = scratch(`${driver}.socket`);
    const env = {
      ...process.env,
      FERRITE_SOUND: driver,
      HOME: scratch(""),
      XDG_RUNTIME_DIR: scratch(""),
      PULSE_SERVER: `unix:${socket}`,
      PULSE_SOURCE: "Receiver.monitor",
      PULSE_SINK: "Transmitter",
    };
    const sinks = ["Receiver", "Transmitter"].map(
      (name) => `module-null-sink sink_name=${name} rate=48000 channels=1 norewinds=1`,
    );
    const modules = [...sinks, `module-native-protocol-unix auth-anonymous=1 socket=${socket}`].flatMap((module) => [
      "-L",
      module,
    ]);
    start(t, "pulseaudio", ["-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", ...modules], { env });
    await until(() => existsSync(socket), "PulseAudio");

    if (driver !== "sox") checkNames(t, env);

    const raw = ["--raw", "--format=s16le", "--rate=48000", "--channels=1", "--latency-msec=100"];
    const recorder = start(t, "parec", [...raw, "-d", "Transmitter.monitor"], { env });
    const player = start(t, "pacat", [...raw, "-d", "Receiver"], { env });
    const station = await startStation(t, ["--audio-in", card], { env });
    const program = await client(t, station.port);
    const sent = parseFrameText("N0CALL>TEST:sent");
    const air = toRawBytes(toInt16(transmit([parseFrameText("AB1CD>APRS:heard")])));
    const recorded = () =>
      atest(
        wavFile("sent.wav", new Int16Array(Uint8Array.from(recorder.bytes).buffer, 0, recorder.bytes.length >> 1)),
        "afsk1200",
      );

    // This runs in real time, so a busy computer may spoil a frame: keep trying.
    let acknowledged = 0;
    await until(async () => {
      player.child.stdin.write(air);
      program.write(kiss(5, [1]), kiss(0x0c, [0, 0, ...sent]));
      acknowledged++;
      await until(
        () => program.messages.filter((message) => message === "0c0000").length === acknowledged,
        "the frame to leave",
      );
      return station.stdout !== "" && recorded().length > 0;
    }, "a frame each way");
    t.match(station.stdout, /^AB1CD>APRS:heard\n/);
    t.equal(recorded()[0], toHex(sent));
    t.equal(await station.stop(), 0);
  });
}

t.test("devices shows none of the sound libraries' complaints", async (t) => {
  const { status, stderr } = ferrite(["devices"], { env: { PULSE_SERVER: `unix:${scratch("absent")}` } });
  t.equal(status, 0);
  t.notMatch(stderr, /ALSA lib|RtApi/);
});

t.test("ALSA's cards have the names that audify gives them, so a station file suits both", async (t) => {
  const entries = [
    ["null", "Discard all samples"],
    ["hw:CARD=Device,DEV=0", "USB PnP Sound Device, USB Audio", "Direct hardware device"],
    ["plughw:CARD=Device,DEV=0", "USB PnP Sound Device, USB Audio", "Hardware device with conversions"],
  ];
  t.match(parseAlsaList(entries.map((lines) => `${lines.join("\n    ")}\n`).join("")), {
    length: 2,
    1: { id: "plughw:CARD=Device,DEV=0", name: "USB PnP Sound Device (USB Audio)" },
  });
  const lines = fc.array(fc.oneof(fc.string(), fc.constantFrom("pulse", "plughw:1", "    a, b")));
  await fc.assert(
    fc.property(lines, (each) => parseAlsaList(each.join("\n"))[0].id === "default"),
    { seed: 1 },
  );
});

t.test("a card that cannot be opened, or a program that is missing, is named", async (t) => {
  const run = (env) => ferrite(["run", "--kiss-port", 0, "--no-dashboard", "--audio-in", "card:plughw:77"], { env });
  t.match(run({ ...process.env, FERRITE_SOUND: "alsa" }), {
    status: 1,
    stderr: /sound card failed: a(record|play): .*open error/,
  });
  t.match(run({ FERRITE_SOUND: "sox", PATH: scratch("nothing") }), { status: 1, stderr: /sox is not installed/ });
  t.match(run({ FERRITE_SOUND: "oss" }), { status: 2, stderr: /audify, alsa, sox/ });
});
