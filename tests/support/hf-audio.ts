import { BLOCK_SAMPLES } from "../../host/device/board.js";
import { configure } from "../../host/device/console.js";
import { A, B, directClient } from "./hf.js";

/** Two stepped boards with a cable each way, and a client on each. `noise` gives what is added to a sample. */
export function cabled(boards, settings, noise = () => 0) {
  for (const [n, board] of boards.entries()) configure(board, { address: [A, B][n], ...settings });
  const clients = boards.map((board) => directClient(board, 5).bind());
  let played = boards.map(() => new Int16Array(BLOCK_SAMPLES));
  const runUntil = (isDone, limitSeconds, onBlock = () => {}) => {
    for (let block = 0; block < 100 * limitSeconds && !isDone(); block++) {
      played = boards.map((board, n) => {
        const output = board.step(played[1 - n].map((sample) => sample / 2 + noise()));
        return board.ptt ? output.slice() : new Int16Array(BLOCK_SAMPLES);
      });
      for (const client of clients) client.pump();
      onBlock();
    }
  };
  return { clients, runUntil };
}
