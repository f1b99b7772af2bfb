// npm run soak [-- PART...]: the long runs of docs/implementers/benchmarks.md. All of them take about two hours.

import * as IMAGES from "./images.js";
import { soakSockets } from "./sockets.js";
import { soakImage } from "./week.js";

const PARTS = {
  ...Object.fromEntries(Object.entries(IMAGES).map(([name, create]) => [name, () => soakImage(name, create, 7)])),
  sockets: soakSockets,
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (wanted.some((name) => !PARTS[name])) {
  console.error(`the parts are ${Object.keys(PARTS).join(", ")}`);
  process.exit(2);
}
for (const name of wanted) await PARTS[name]();
