// Pat exchanges mail with the mailbox by B2, as the caller and as the called end.

import { readdirSync } from "node:fs";
import t from "tap";
import { Random } from "../../host/base/random.js";
import { HOME, letter, ON_DEMAND, pat, readAll, startBbs, startCutter } from "../support/bbs-programs.js";
import { testsInOwnNetwork } from "../support/namespaces.js";
import { finished, scratch, until } from "../support/programs.js";

const test = testsInOwnNetwork(t);

test("Pat leaves and collects mail, with attachments", async (t) => {
  const bbs = await startBbs(t, HOME, [{ address: "N9FAR", routes: ["EU"] }]);
  const [ann, bob] = [pat(t, "N1ANN"), pat(t, "N2BOB")];
  const files = { "größe.bin": new Random(1).bytes(60_000), "note.txt": Buffer.from("a\r\n") };
  const attach = Object.entries(files).flatMap(([name, data]) => ["-a", scratch(name, data)]);
  await ann.compose("Grüße\n", "-s", "Café plans", ...attach, "-c", "N3CAT", "N2BOB");
  await ann.compose("far away\n", "-s", "Abroad", "G0ABC@GB7XYZ.#24.GBR.EU");
  await ann.compose("by Internet\n", "-s", "Outside", "someone@example.org");
  await bbs.as("N3CAT", letter("N2BOB", "From JMP ✓", "one\ntwo ✓"));
  await ann.connect(bbs.port);
  t.same(
    ["out", "sent"].map((name) => readdirSync(ann.folder(name)).length),
    [0, 3],
  );
  t.match(await ann.read("in"), [{ shown: /Held: Outside.*forwards only to callsigns/s }]);
  t.match(await bbs.json("queue"), [
    { to: "someone@example.org" },
    { to: "G0ABC@GB7XYZ.#24.GBR.EU", partners: ["N9FAR"] },
  ]);
  t.match((await bbs.as("N3CAT", readAll))[1], { from: "N1ANN", subject: "Café plans", text: /^Grüße\r\n/ });

  await finished(t, ["mailbox", "password", "--db", bbs.db, "N2BOB"], "sesame\n");
  await bob.connect(bbs.port, "wrong");
  t.same(await bob.read("in"), []);
  await bob.connect(bbs.port, "sesame");
  const got = (await bob.read("in")).sort((a, b) => a.shown.length - b.shown.length);
  t.match(got, [{ shown: /N3CAT.*From JMP ✓.*one\r\ntwo ✓/s }, { shown: /N1ANN.*Cc: N3CAT.*Café plans.*Grüße/s }]);
  t.same(got[1].files, files);
  t.notMatch(await bob.connect(bbs.port, "sesame"), /FC EM/, "nothing is offered twice");
});

test("with Pat, a lost acknowledgement doubles nothing, and a message that is too large stays with it", async (t) => {
  const bbs = await startBbs(t, HOME, [], undefined, { max_message: 8 });
  const [cutter, dan] = [await startCutter(t, bbs.port), pat(t, "N4DAN")];
  const session = async (cut) => {
    const before = bbs.stderr.length;
    cutter.cut = cut;
    const output = await dan.connect(cutter.port);
    await until(() => /N4DAN called/.test(bbs.stderr.slice(before)), "the session's end");
    return output;
  };
  await session();
  const greeting = /Callsign :\r|Password :\r|\[Ferrite.*?>\r/gs;
  const greetingBytes = cutter.heard.match(greeting).join("").length;
  await dan.compose("once\n", "-s", "Once", "N5EVE");
  await session({ way: "to caller", after: greetingBytes + "FS +\r".length });
  t.equal(readdirSync(dan.folder("out")).length, 1);
  await bbs.as("N5EVE", letter("N4DAN", "Back", "once too"));
  await session();
  t.equal((await bbs.as("N5EVE", readAll)).filter(({ subject }) => subject === "Once").length, 1);
  t.same(
    ["out", "in"].map((name) => readdirSync(dan.folder(name)).length),
    [0, 1],
  );

  await dan.compose("large\n", "-s", "Large", "-a", scratch("large", new Random(2).bytes(20_000)), "N5EVE");
  for (const _ of [1, 2]) t.notMatch(await session(), /Exchange failed/);
  t.equal(readdirSync(dan.folder("out")).length, 1);
  t.equal((await dan.read("in")).filter(({ shown }) => /may have 8192 bytes/.test(shown)).length, 1);
});

test("the mailbox calls Pat", async (t) => {
  const fay = pat(t, "N6FAY");
  await fay.compose("from Pat\n", "-s", "Waiting", "N0BBS");
  const bbs = await startBbs(t, HOME, [{ address: "N6FAY", tcp: await fay.listen(), ...ON_DEMAND }]);
  await bbs.as("N7GUS", letter("N6FAY", "Delivered", "to Pat"));
  t.match(await bbs.operate("call", "N6FAY"), { status: 0, stdout: "sent 1 message and received 1\n" });
  t.match(await fay.read("in"), [{ shown: /N7GUS.*Delivered\s+to Pat/s }]);
  t.match(await bbs.as("N0BBS", readAll), [{ from: "N6FAY", text: "from Pat\r\n" }]);
});
