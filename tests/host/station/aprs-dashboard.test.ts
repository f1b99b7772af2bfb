import { once } from "node:events";
import { createServer, request } from "node:http";
import t from "tap";
import { wayTo } from "../../../host/station/dashboard/page/geography.js";
import { Stations } from "../../../host/station/dashboard/stations.js";
import { formatFrame, parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { crowd, GATE, stationOn } from "../../support/aprs-is.js";
import { unkiss } from "../../support/bench-radio.js";
import { launchChromium } from "../../support/chromium.js";
import { openPage } from "../../support/dashboard-page.js";
import { scratch, until } from "../../support/programs.js";

const browser = await launchChromium(t);
const HOME = "[position]\nlatitude = 51.4779\nlongitude = 0\n";
const sentTo = ({ peers }) => unkiss(peers[0].bytes).map((message) => formatFrame(message.subarray(1)));

t.test("what is kept of each station", async (t) => {
  const stations = new Stations();
  const hear = (...lines) => {
    for (const line of lines) stations.add(parseFrameText(line), 0);
    return Object.fromEntries(stations.since(0, 1e4).map((row) => [row.name, row]));
  };
  const at = (minutes) => `!49${minutes}.00N/07200.00W>`;
  const { K1A } = hear(
    `K1A>A:${at(30)}`,
    `K1A>A:${at(45)}`,
    `K1A>A,FAR*:${at(30)}`,
    "K1A>A:!0000.00N/00000.00W>",
    "K1A>A:>FN42/- hi",
  );
  t.same(
    K1A.track,
    [
      [49.5, -72],
      [49.75, -72],
    ],
    "a late copy, no fix and a locator do not move it",
  );
  const rows = hear(`K2B>A,D*:}K3C>A,TCPIP,K2B*:${at(30)}`, `K2B>A,D*:)FIRE${at(30)}`);
  t.hasStrict(rows, { K1A: { directMs: 0 }, K3C: { by: "K2B" }, FIRE: { by: "K2B", symbolName: "car" } });
  t.same(
    [rows.K2B.directMs, rows.K2B.track, hear(`K2B>A:)FIRE${at(30).replace("!", "_")}`).FIRE.track],
    [undefined, [], []],
  );
  t.equal(hear(...Array.from({ length: 50 }, (_, n) => `K1A>A:${at(10 + n)}`)).K1A.track.length, 30);
  // From Land's End to John o' Groats.
  const { km, bearing } = wayTo([50.0664, -5.7147], [58.6439, -3.07]);
  t.same([Math.round(km), bearing], [969, 9]);
});

t.test("on a phone: the map, the list and messages, in which text stays text; and after a restart", async (t) => {
  const tables = `${HOME}[messages]\nsend = true\npath = "WIDE2-1"\nfile = "${scratch("kept.json")}"`;
  const { tnc, station, address } = await stationOn(t, tables);
  const attack = "<img src=x onerror=alert(1)><b>x";
  await tnc.hear(
    `F1ABC>APRS,HILL*:!4851.40N/00221.10E-${attack}`,
    "G4ABC-9>APRS:!5130.00N/00007.50W>090/030",
    "G4ABC-9>APRS:;<b>x</b> *111111z5200.00N/00100.00W;",
    `G4ABC-9>APRS::${GATE} :${attack}{5`,
  );
  const { page, faults, shows } = await openPage(t, browser, address, 360);
  await shows("#heard tr", /^F1ABC336 km149°repeated/);
  await shows("#heard tr", /^G4ABC-99.0 km286°direct/);
  await shows("#heard tr", /^<b>x<\/b>.*by G4ABC-9/);
  await page.locator('#markers[aria-label*="with 4 stations"]').waitFor();
  const colours = () => {
    const canvas = document.querySelector(".leaflet-land-pane canvas");
    return (
      canvas &&
      new Set(new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size
    );
  };
  t.ok(await until(async () => (await page.evaluate(colours)) > 2, "sea, land and coast"));
  await shows("#places", "Natural Earth");
  const backgrounds = await page
    .locator("#map canvas")
    .evaluateAll((all) => all.map((each) => getComputedStyle(each).backgroundColor));
  t.same(new Set(backgrounds), new Set(["rgba(0, 0, 0, 0)"]), "the sea shows through");
  await page.click("#heard button:has-text('F1ABC')");
  await shows("#chosen", attack);
  await shows("#messages .received", attack);

  await page.fill("#text", "a|b");
  await page.click("#compose button");
  await shows("#refusal", "does not allow");
  await page.fill("#text", "Grüße");
  await page.click("#compose button");
  await shows("#messages .sending", "to F1ABC");
  await (await tnc.peer()).received(2);
  t.same(
    sentTo(tnc).slice(0, 2),
    [":G4ABC-9  :ack5", ":F1ABC    :Gr<0xc3><0xbc><0xc3><0x9f>e{1"].map((info) => `${GATE}>APZFER,WIDE2-1:${info}`),
  );
  await tnc.hear(`F1ABC>APRS:}F1ABC>APRS,TCPIP,HILL*::${GATE} :ack1`);
  await shows("#messages .delivered", "Grüße");
  t.same([await page.locator("main img, main b").count(), faults], [0, []]);
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, "nothing is wider than the screen");

  t.equal(await station.stop(), 0);
  await page.goto((await stationOn(t, tables.replace("send = true", ""))).address);
  await shows("#messages .delivered", "Grüße");
  await shows("#sending-off", "send = true");
});

t.test("only the station's own page can send, and only if the file allows it", async (t) => {
  for (const send of [true, false]) {
    const { tnc, address } = await stationOn(t, `[messages]\nsend = ${send}\nfile = "${scratch(`${send}.json`)}"`);
    const events = await fetch(`${address}events`);
    const { value } = await events.body.getReader().read();
    const [token, origin] = [/"token":"(.*?)"/.exec(Buffer.from(value))[1], address.slice(0, -1)];
    const post = async (headers, body) => {
      const [response] = await once(
        request(`${address}messages`, { method: "POST", headers }).end(JSON.stringify(body)),
        "response",
      );
      return response.resume().statusCode;
    };
    const message = { token, to: "K1A", text: "foreign" };
    const statuses = [
      await post({ origin: "http://other.example" }, message),
      await post({ origin: "http://127.0.0.1:1" }, message),
      await post({ origin: "null", "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" }, message),
      await post({ origin: "http://rebound.example", host: "rebound.example" }, message),
      await post({}, message),
      await post({ origin }, { ...message, token: "guess" }),
      await post({ origin }, { ...message, text: "x".repeat(2000) }),
      await post({ origin }, { ...message, text: "own" }),
    ];
    t.same(statuses, [403, 403, 403, 403, 403, 403, 413, send ? 202 : 403]);
    if (send) t.equal((await (await tnc.peer()).received(1)).length, 1);
    t.same(sentTo(tnc), send ? [`${GATE}>APZFER::K1A      :own{1`] : []);
  }
});

t.test("on a desktop: tiles from the owner's address, and a crowd that stays bounded", async (t) => {
  const tiles = [];
  const tileServer = createServer(({ url }, response) => response.end(String(tiles.push(url)))).listen(0, "127.0.0.1");
  await once(tileServer, "listening");
  t.teardown(() => tileServer.close().closeAllConnections());
  const map = `[map]\ntiles = "http://127.0.0.1:${tileServer.address().port}/{z}/{x}/{y}.png"\ncredit = "<b>Mine</b>"`;
  const { tnc, station, address } = await stationOn(t, HOME + map);
  await tnc.hear(...crowd(2600));
  await station.said(/^K2599>/m);
  const { page, shows } = await openPage(t, browser, address, 1280);
  await shows("#heard tr", /^K2599/);
  await shows("#station-count", "The first 100 of 2500.");
  await shows(".leaflet-control-attribution", "<b>Mine</b>");
  t.match(await until(() => tiles[0], "a tile"), /^\/\d+\/\d+\/\d+\.png$/);
  await page.fill("#station-filter", "k123");
  t.equal(await page.locator("#heard tr").count(), 11);
  t.ok((await page.locator("*").count()) < 2000);
});
