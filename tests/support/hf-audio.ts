import { Random } from "../../host/base/random.js";
import { BLOCK_SAMPLES } from "../../host/device/board.js";
import { configure } from "../../host/device/console.js";
import { toInt16 } from "../../host/signal/audio/pcm.js";
import { HF_PATHS, WattersonChannel } from "../../host/signal/audio/watterson.js";
import { A, B, directClient } from "./hf.js";

/** Two stepped boards with a cable each way, and a client on each. `pathTo` gives what is done to the blocks that a board hears. */
export function cabled(boards, settings, pathTo = () => (block) => block.map((sample) => sample / 2)) {
  const paths = boards.map((_, n) => pathTo(n));
  for (const [n, board] of boards.entries()) configure(board, { address: [A, B][n], ...settings });
  const clients = boards.map((board) => directClient(board, 5).bind());
  let played = boards.map(() => new Int16Array(BLOCK_SAMPLES));
  const runUntil = (isDone, limitSeconds, onBlock = () => {}) => {
    for (let block = 0; block < 100 * limitSeconds && !isDone(); block++) {
      played = boards.map((board, n) => {
        const output = board.step(paths[n](played[1 - n]));
        return board.ptt ? output.slice() : new Int16Array(BLOCK_SAMPLES);
      });
      for (const client of clients) client.pump();
      onBlock();
    }
  };
  return { clients, runUntil };
}

/** For `cabled`: a poor channel each way, at about 20 dB. */
export function poorPath(seed) {
  const path = new WattersonChannel({ ...HF_PATHS.poor, noisePower: 700 ** 2, tuningHz: 40 }, new Random(seed + 1));
  return (block) => toInt16(path.process(Float32Array.from(block)).map((sample) => sample / 3));
}
