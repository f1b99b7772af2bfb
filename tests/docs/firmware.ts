// Each kind of firmware as it starts, to ask what its console has.

import { runCommand } from "../../host/device/console.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { VirtualNode } from "../../host/device/virtual/hf-node.js";
import { VirtualModem } from "../../host/device/virtual/npr-modem.js";
import { FrameStation } from "../../host/device/virtual/vsat-station.js";
import { linesOf } from "../support/programs.js";

const NO_ANTENNA = { nowUs: () => 0, transmit: () => {}, pass: () => {} };
const consoleOf = (board) => (command) => runCommand(board, command);

export const CONSOLES = {
  packet: consoleOf(new VirtualBoard()),
  npr: consoleOf(new VirtualModem({ seed: 1 }, NO_ANTENNA)),
  vsat: consoleOf(new FrameStation(1, 0)),
  hf: consoleOf(new VirtualNode(1)),
};

/** Each setting's name and value, from every page of `get` that `help` names. */
export function settingsOf(kind) {
  const ask = CONSOLES[kind];
  const pages = /^get \[NAME\|([a-z|]+)\]/m.exec(ask("help"))?.[1].split("|") ?? [];
  const lines = ["get", ...pages.map((page) => `get ${page}`)].flatMap((command) => linesOf(ask(command)));
  return new Map(lines.map((line) => line.split(/ +/).slice(0, 2)));
}
