import t from "tap";
import { Random } from "../../host/base/random.js";
import { configure, runCommand } from "../../host/device/console.js";
import { emulateBoard } from "../../host/device/emulator/emulate-board.js";
import { throughAdc } from "../../host/device/emulator/emulated-board.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { B } from "../support/hf.js";
import { cabled, poorPath } from "../support/hf-audio.js";
import "../support/programs.js";

const SETTINGS = { waveform: "110a", rate: 2400 };
const BLOCK_CYCLES = 2_000_000;

t.test(
  "two emulated boards pass a message through a fading channel in 110A, and hear what a computer does",
  async (t) => {
    const boards = [await emulateBoard("pico-tnc", "hf"), await emulateBoard("pico-tnc", "hf")];
    const [heard, loads, { strict }] = [[], [], boards[1].session];
    const { clients, runUntil } = cabled(boards, SETTINGS, (n) => {
      const path = poorPath(n);
      return (block) => (n === 0 ? path(block) : heard[heard.push(path(block).map(throughAdc)) - 1]);
    });
    const message = new Random(1).bytes(300);
    let cycles = strict.busyCycles;
    clients[0].send(B, message, { txMode: 2 });
    runUntil(
      () => clients[1].of("UNIDATA_INDICATION").length > 0,
      15,
      () => {
        if (boards[0].ptt) loads.push((strict.busyCycles - cycles) / BLOCK_CYCLES);
        cycles = strict.busyCycles;
      },
    );
    t.match(clients[1].of("UNIDATA_INDICATION"), [{ data: message }]);
    const last = loads.slice(-50).reduce((sum, load) => sum + load) / 50;
    t.ok(last < 0.75, `${last} of a core while receiving`);
    for (const board of boards) t.match(runCommand(board, "status"), /started +at power-on.* 0 samples lost/s);

    const computer = new VirtualBoard(1, undefined, "hf-audio");
    configure(computer, SETTINGS);
    for (const block of heard) computer.step(block);
    t.equal(
      ...[computer, boards[1]].map((board) =>
        runCommand(board, "stats")
          .match(/^rx_\w+ +\d+/gm)
          .join(),
      ),
    );
  },
);
