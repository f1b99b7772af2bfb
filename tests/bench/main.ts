// npm run bench [-- SECTION...]: prints the tables of docs/implementers/benchmarks.md.

import { cpus } from "node:os";
import { aprs } from "./aprs.js";
import { chipLoad } from "./chip-load.js";
import { chipRecordings } from "./chip-recordings.js";
import { forwardingKills, forwardingRing } from "./forwarding.js";
import { falseFrames, framesHeard, recordingsHeard, underImpairments } from "./frames.js";
import { hfChip, hfFaults, hfLink, hfRing } from "./hf.js";
import { hfftpGoodput, hfftpMemory, voiceDelay } from "./hf-apps.js";
import { mailboxSpeed } from "./mailbox.js";
import { mailboxMemory } from "./mailbox-memory.js";
import { nprChip, nprIq, nprLink } from "./npr.js";
import { linkGoodput, rhpMemory, underLoss } from "./packet-node.js";
import { pskModes } from "./psk.js";
import { pttRelease } from "./ptt.js";
import { rateChoice, rateOnBits, rateWander, serialGoodput } from "./rate-choice.js";
import { reedSolomonSpeed } from "./reed-solomon.js";
import { sensitivityCurve } from "./sensitivity-curve.js";
import { serialChip, serialErrors, serialFromNothing, serialSpeed } from "./serial-tone.js";
import { hostSpeed } from "./speed.js";
import { vsatCurve, vsatNetwork, vsatSpeed } from "./vsat.js";
import { webPage } from "./web.js";

const SECTIONS = {
  frames: framesHeard,
  impairments: underImpairments,
  psk: pskModes,
  recordings: recordingsHeard,
  curve: sensitivityCurve,
  noise: falseFrames,
  speed: hostSpeed,
  fec: reedSolomonSpeed,
  chip: chipLoad,
  "chip-recordings": chipRecordings,
  ptt: pttRelease,
  aprs,
  web: webPage,
  links: linkGoodput,
  loss: underLoss,
  rhp: rhpMemory,
  npr: nprLink,
  "npr-chip": nprChip,
  "npr-iq": nprIq,
  vsat: vsatNetwork,
  "vsat-curve": vsatCurve,
  "vsat-speed": vsatSpeed,
  serial: serialErrors,
  "serial-noise": serialFromNothing,
  "serial-speed": serialSpeed,
  "serial-chip": serialChip,
  "serial-goodput": serialGoodput,
  "rate-choice": rateChoice,
  "rate-wander": rateWander,
  "rate-bits": rateOnBits,
  hf: hfLink,
  "hf-faults": hfFaults,
  wtrp: hfRing,
  "hf-chip": hfChip,
  hfftp: hfftpGoodput,
  "hfftp-memory": hfftpMemory,
  voice: voiceDelay,
  mailbox: mailboxSpeed,
  "mailbox-memory": mailboxMemory,
  forwarding: forwardingRing,
  "forwarding-kills": forwardingKills,
};

const report = {
  line: (text) => console.log(text),
  row: (...cells) => console.log(`| ${cells.join(" | ")} |`),
  table(...headings) {
    console.log();
    this.row(...headings);
    console.log(`|${"---|".repeat(headings.length)}`);
  },
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (wanted.some((name) => !SECTIONS[name])) {
  console.error(`the sections are ${Object.keys(SECTIONS).join(", ")}`);
  process.exit(2);
}
report.line(`${cpus()[0].model}, Node ${process.version}`);
for (const name of wanted) {
  report.line(`\n## ${name}\n`);
  await SECTIONS[name](report);
}
