// The web page sets up an emulated board, behind a stand-in for Web Serial.

import t from "tap";
import { runCommand } from "../../../host/device/console.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { VirtualNode } from "../../../host/device/virtual/hf-node.js";
import { launchChromium } from "../../support/chromium.js";
import { readyBoard } from "../../support/emulated.js";
import { judge, scratch, until, wavFile } from "../../support/programs.js";
import { behindWebSerial, openWeb, serveWeb } from "../../support/web-page.js";

const [address, browser] = await Promise.all([serveWeb(t), launchChromium(t)]);

async function pageWith(t, board, width) {
  const rig = behindWebSerial(t, board);
  const opened = await openWeb(t, browser, address, "Board", { prepare: rig.prepare, width });
  const fill = async (values) => {
    for (const [name, value] of Object.entries(values))
      await (typeof value === "boolean"
        ? opened.page.setChecked(`[name=${name}]`, value)
        : opened.page.fill(`[name=${name}]`, value));
  };
  return { ...opened, rig, fill, save: () => opened.page.click("text=Save to the board") };
}

function fromDireWolf(line) {
  judge("gen_packets", ["-r", 48000, "-o", scratch("heard.wav"), scratch("line.txt", line)]);
  return new Int16Array(
    Uint8Array.from(judge("sox", [scratch("heard.wav"), "-t", "s16", "-"], { encoding: "buffer" })).buffer,
  );
}

t.test("from the page alone, a chip becomes a digipeater that keeps its settings", async (t) => {
  const board = await readyBoard();
  const { page, shows, faults, rig, fill, save } = await pageWith(t, board, 360);
  await page.click("#connect");
  await shows("#board-state", "Connected to pico-tnc, with the packet firmware");
  await shows("#status", /started +at power-on/);
  await shows("#board .advice", "No audio");
  await page.click("#self-test");
  await shows("#self-test-result", /crystal .*result +passed/s);
  t.equal(await page.locator("summary", { hasText: "Other settings" }).count(), 0, "it has words for every setting");

  const comment = "5 watts, ferrite> Grüße <b>";
  await fill({ call: "k1abc-1", txdelay: "120", latitude: "49.0583", longitude: "-72.0292", comment, digipeat: true });
  await save();
  await shows("#settings-state", "Saved.");
  t.same([await page.inputValue("[name=call]"), await page.inputValue("[name=comment]")], ["K1ABC-1", comment]);
  t.same(rig.sent, [], "nothing has keyed the radio");

  rig.audio = [...fromDireWolf("W1AW-9>APRS,WIDE1-1:!4903.50N/07201.75W>")];
  await shows("#board .frames summary", /W1AW-9>APRS,WIDE1-1:.*position: car/);
  await until(() => rig.sent.length > 0 && !board.ptt, "the repeat");
  t.match(
    judge("atest", [wavFile("sent.wav", Int16Array.from([...rig.sent, ...Array(4800).fill(0)]))]),
    "W1AW-9>APRS,K1ABC-1*",
  );
  await shows("#counters", "digipeated");
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, "it fits a phone");

  await page.evaluate(() => window.unplug());
  await shows("#board-state", "no longer connected");
  board.cyclePower();
  board.waitUntilReady();
  await page.click("#connect");
  await shows("#board-state", "Connected");
  t.same(
    [
      await page.inputValue("[name=txdelay]"),
      await page.inputValue("[name=comment]"),
      await page.isChecked("[name=digipeat]"),
    ],
    ["120", comment, true],
  );
  t.same(faults, []);
});

t.test("a refused value stores nothing, starts no transmitting, and stays in the form", async (t) => {
  const board = new VirtualBoard();
  const { page, shows, faults, rig, fill, save } = await pageWith(t, board);
  await page.click("#connect");
  await page.click("#tone");
  await shows("#tone-state", "set call first");
  for (const [values, field, reason] of [
    [{ digipeat: true, beacon: "10" }, "call", "needs your callsign"],
    [{ call: "K1ABC" }, "beacon", "needs a position"],
    [{ latitude: "49 03.5 N" }, "longitude", "both"],
    [{ longitude: "-72" }, "latitude", "decimal degrees up to 90"],
    [{ latitude: "49", comment: "é".repeat(150) }, "comment", "224 bytes"],
    [{ comment: "", wide_hops: "9" }, "wide_hops", "0 to 7"],
  ]) {
    await fill(values);
    await save();
    await shows(`label:has([name=${field}][aria-invalid=true])`, reason);
    await shows("#settings-state", "Nothing was stored");
  }
  t.same([board.storedSettings.length, await page.inputValue("[name=wide_hops]")], [0, "9"]);
  await page.fill("#command", "get");
  await page.press("#command", "Enter");
  await shows("#reply", /digipeat +off.*beacon +0 min/s);

  await fill({ wide_hops: "1", beacon: "0" });
  await page.selectOption("[name=mode]", "bpsk1200");
  await page.click("text=Timing and modem");
  await fill({ centre: "1700" });
  await save();
  await shows("#settings-state", "Saved.");
  t.match(runCommand(new VirtualBoard(1, board.storedSettings), "get"), /bpsk1200.*digipeat +on.*centre +1700 Hz/s);
  t.equal(await page.inputValue("[name=fec]"), "il2p", "the form shows what the mode has chosen");

  t.same(rig.sent, []);
  await page.click("#tone");
  await until(() => board.ptt, "the tone");
  await page.click("#tone-off");
  await until(() => !board.ptt, "its end");
  t.ok(rig.sent.length < 9.9 * 48000, "the tone was cut short");
  await page.click("#connect");
  await shows("#board-state", "no longer connected");
  await page.click("#connect");
  await shows("#board-state", "Connected");
  t.same(faults, []);
});

t.test("it says what to do about the wrong port, a busy one, and none", async (t) => {
  const board = new VirtualBoard();
  const { page, shows, faults, rig } = await pageWith(t, board);
  for (const [port, words] of [
    ["data", "choose the other"],
    ["busy", "Close any other program"],
    ["none", "No port was chosen"],
    ["console", "Connected"],
  ]) {
    await page.evaluate((name) => Object.assign(window, { chosenPort: name }).length, port);
    await page.click("#connect");
    await shows("#board-state", words);
  }
  t.same([rig.sent, faults], [[], []]);
});

t.test("another firmware's settings go by their names", async (t) => {
  const { page, shows, faults, fill, save } = await pageWith(t, new VirtualNode(1));
  await page.click("#connect");
  await shows("#board-state", "hf firmware");
  await fill({ address: "1.0.0.9", turnaround: "500" });
  await save();
  await shows("#settings-state", "Saved.");
  await shows("#status", /address +1\.0\.0\.9/);
  t.same([await page.inputValue("[name=turnaround]"), await page.isVisible("#tone"), faults], ["500", false, []]);
});
