import t from "tap";
import { runCommand } from "../../host/device/console.js";
import { emulateBoard, emulateHfNode } from "../../host/device/emulator/emulate-board.js";
import { parseCounters, parseStatus } from "../../host/device/status.js";
import { FrameStation } from "../../host/device/virtual/vsat-station.js";
import { networkWithBoard } from "../support/emulated-npr.js";
import { linesOf } from "../support/programs.js";
import { fixtureJson, missing } from "./fixtures.js";

const released = fixtureJson("boards.json");

/** As if the present image had been flashed over the release's. */
function updated(board, { flash }) {
  for (const [address, hex] of Object.entries(flash)) board.flash.memory.set(Buffer.from(hex, "hex"), Number(address));
  board.cyclePower();
  return board.waitUntilReady();
}

const wordsOf = (reply) => linesOf(reply).map((line) => line.split(/ +/).join(" "));
const namesOf = (reply) => linesOf(reply).map((line) => line.split(" ")[0]);
const commandWordsOf = (help) => linesOf(help).flatMap((line) => line.split(/ {2}/)[0].match(/\b[a-z_]+/g));

function checkConsole(t, board, { replies, settingsCommands }) {
  const lost = (command, read) => missing(read(replies[command]), read(runCommand(board, command)));
  for (const command of settingsCommands) t.same(lost(command, wordsOf), [], `the settings in "${command}"`);
  for (const command of ["status", "stats"]) t.same(lost(command, namesOf), [], `the lines of "${command}"`);
  t.same(lost("help", commandWordsOf), [], "the commands");
}

t.test("packet keeps its settings and its console", async (t) => {
  checkConsole(t, updated(await emulateBoard("pico-tnc"), released.packet), released.packet);
});

t.test("hf keeps its settings and its console", async (t) => {
  checkConsole(t, updated(await emulateHfNode("pico-hf"), released.hf), released.hf);
});

t.test("npr keeps its settings and its console, and starts its radio with the saved script", async (t) => {
  const { network, board, type } = await networkWithBoard(0, { modulation: 22 });
  checkConsole(t, updated(board, released.npr), released.npr);
  type("radio on");
  t.ok(network.runUntil(() => /^radio +on$/m.test(type("status")), 5));
});

t.test("vsat keeps its console", async (t) => {
  const board = new FrameStation(1, 0);
  for (const command of ["set callsign N0CALL", "set is_hub on", "radio on"]) runCommand(board, command);
  checkConsole(t, board, released.vsat);
});

t.test("the host reads the status and counters of a board that still has the release", async (t) => {
  const statusOf = (name) => parseStatus(released[name].replies.status);
  const common = { version: "0.1.0", hasCrashed: false, started: "at power-on", queued: 0 };
  const level = { percent: 0, isClipping: false };
  t.hasStrict(statusOf("packet"), {
    ...common,
    image: "packet",
    board: "pico-tnc",
    build: "393f6757",
    bitsPerSecond: 300,
    uptimeSeconds: 1,
    level,
  });
  t.hasStrict(statusOf("hfAudio"), { ...common, image: "hf", bitsPerSecond: 1200, hasAudio: true, level });
  t.hasStrict(statusOf("hf"), { ...common, image: "hf", board: "pico-hf", hasAudio: false });
  t.hasStrict(statusOf("npr"), { ...common, image: "npr", radio: { state: "off" } });
  t.hasStrict(statusOf("vsat"), { image: "vsat", radio: { state: "on" } });
  for (const { replies } of [released.packet, released.hf, released.npr, released.vsat])
    t.same(Object.keys(parseCounters(replies.stats)), namesOf(replies.stats));
});
