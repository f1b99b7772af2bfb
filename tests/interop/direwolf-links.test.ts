import t from "tap";
import { Random } from "../../host/base/random.js";
import { agwLink, agwTransfer } from "../support/agw.js";
import { direwolf, ferriteStation, joined } from "../support/live-audio.js";
import { againInOwnNetwork } from "../support/namespaces.js";

const again = againInOwnNetwork();
const CASES = [
  { caller: "Dire Wolf", isV22: true },
  { caller: "Dire Wolf", isV22: false },
  { caller: "Ferrite", isV22: true },
  { caller: "Ferrite", isV22: false },
];

// At 9600 baud, to be quick. The benchmark does the same at 1200.
t.jobs = CASES.length;
if (again) t.spawn(...again, { timeout: 300_000 }, "in a network of its own");
for (const { caller, isV22 } of again ? [] : CASES) {
  t.test(`${caller} calls as ${isV22 ? "2.2" : "2.0"}, and 8 KB crosses each way`, { timeout: 280_000 }, async (t) => {
    const weCall = caller === "Ferrite";
    const peer = direwolf(t, "g3ruh9600", weCall || isV22);
    const [theirs, ours] = await joined(t, peer, ferriteStation(t, "g3ruh9600", !weCall || isV22));
    const [near, far] = weCall ? [ours, theirs] : [theirs, ours];
    const [out, back] = [1, 2].map((seed) => new Random(seed).bytes(8192));
    await agwLink(near, "NEAR", far, "FAR");
    t.ok((await agwTransfer(near, "NEAR", far, "FAR", out)).equals(out));
    t.ok((await agwTransfer(far, "FAR", near, "NEAR", back)).equals(back));
    near.send("d", { from: "NEAR", to: "FAR" });
    for (const end of [near, far]) t.match((await end.got("d")).data.toString(), /DISCONNECTED From/);
    t.match(peer.log, isV22 ? /Connected to \w+\. +\(v2\.2\)/ : /Connected to \w+\. +\(v2\.0\)/);
    t.equal(/XID res/.test(peer.log), isV22);
    t.notMatch(peer.log, /Protocol Error|FRMR/);
  });
}
