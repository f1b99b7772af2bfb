// Forwarding, with what either end says changed on the way, and changed beneath its checksums.

import t from "tap";
import { decodeAttachments, encodeAttachments } from "../../host/mailbox/forward/attachments.js";
import { formatB2, parseB2 } from "../../host/mailbox/forward/b2-text.js";
import {
  B1_SID,
  B2_SID,
  b2Text,
  benchBbs,
  packed,
  round,
  session,
  transfer,
  visit,
  withCrc,
} from "../support/forwarding.js";
import { allowRefusal, assertPlain, fuzzTest, meddler, pick } from "../support/fuzz.js";
import { latin1, turns } from "../support/mailbox.js";

const TRAIL = "R:261221/0900Z 7@N1A.#X.CT.USA.NOAM\r\nR:261220/0900Z @:N9X.GBR.EU #:5\r\n\r\nHi\r\n";
const HEADERS = ["Date: 2026/12/21 09:00", "From: N9X@N1A.USA", "To: N0USR", "Cc: SMTP:N3USR@N3C.EU"].concat(
  "Subject: =?ISO-8859-1?q?Caf=E9?= ok",
  "Content-Type: text/plain; charset=koi8-r",
  "File: 3 a.bin",
);
const B2_TEXTS = ["Private", "Bulletin"].map((type) => b2Text([`Type: ${type}`, ...HEADERS], TRAIL, "\r\nabc\r\n"));

function assertSound({ logged }) {
  for (const line of logged) {
    assertPlain(line);
    if (/session failed/.test(line)) throw new Error(line);
  }
}

fuzzTest(t, "between two mailboxes", 3, async (random, _, scope) => {
  const a = await benchBbs(scope, "N1A", [{ address: "N2B" }]);
  const b = await benchBbs(scope, "N2B", [{ address: "N1A" }]);
  for (let count = 0; count < 25; count++) {
    a.post("N1USR", "N2USR@N2B", "there", "some text ".repeat(count));
    b.post("N2USR", "ALL@WW", "back", "news", "bulletin");
    const state = {};
    const talking = session(a, b, { version: pick(random, ["B1", "B2"]), meddle: meddler(random, 0.2) });
    // Both ends may be left waiting for the rest of something.
    for (void talking.finally(() => Object.assign(state, { isDone: true })); !state.isDone;) {
      await turns(100);
      for (const { clock } of [a, b]) clock.run(600_000);
    }
    assertPlain((await talking).text);
  }
  for (const bbs of [a, b]) assertSound(bbs);
});

fuzzTest(t, "beneath the checksums, and onward to a partner", 3, async (random, _, scope) => {
  const bbs = await benchBbs(scope, "N2B", [{ address: "N1A" }, { address: "N3C", routes: ["WW"] }]);
  const next = await benchBbs(scope, "N3C", [{ address: "N2B" }]);
  const meddle = meddler(random, 0.4);
  const changed = (text) => meddle(latin1(text)).toString("latin1");
  for (let count = 0; count < 60; count++) {
    const isB2 = count % 2 === 0;
    const proposal = isB2 ? `FC EM M${count} 9 9 0` : `FA ${pick(random, "PBT")} N9X N3C.EU N3USR ${count}_N9X 9`;
    const data = packed(changed(isB2 ? pick(random, B2_TEXTS) : TRAIL));
    const peer = await visit(bbs, "N1A", isB2 ? B2_SID : B1_SID);
    const title = changed("A title").slice(0, 200);
    peer.stream.end(
      latin1(round(changed(proposal)) + transfer(title, count % 5 ? data : withCrc(changed(data.slice(2))))),
    );
    await peer.done;
    assertPlain(peer.heard.split("\x01")[0]);
    // Whatever was taken must be fit to pass on.
    const { hasFailed, text } = await session(bbs, next, { version: pick(random, ["B1", "B2"]) });
    if (hasFailed) throw new Error(text);
  }
  for (const each of [bbs, next]) assertSound(each);
});

fuzzTest(t, "a B2 text that is read is written with the same meaning", 1, async (random) => {
  const meddle = meddler(random, 1);
  for (let count = 0; count < 3000; count++) {
    const parcel = await Promise.try(parseB2, "MID", meddle(latin1(pick(random, B2_TEXTS)))).catch(allowRefusal);
    if (!parcel) continue;
    const again = parseB2(
      "MID",
      formatB2({ ...parcel, files: decodeAttachments(encodeAttachments(parcel.files)) }, "N2B"),
    );
    const meaning = ({ from, to, cc, text, files, trail }) => JSON.stringify([from, to, cc, text, files, trail]);
    if (meaning(again) !== meaning(parcel)) throw new Error(`${meaning(parcel)} became ${meaning(again)}`);
  }
});
