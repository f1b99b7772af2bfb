import * as fc from "fast-check";
import t from "tap";
import { VirtualModem } from "../../../host/device/virtual/npr-modem.js";
import { frameOf, inject, joined, networkOf, record, type } from "../../support/npr.js";

function fresh(storedSettings) {
  const network = networkOf();
  const [node] = network.nodes;
  node.modem = new VirtualModem({ seed: 1, clockRate: 1, clockOriginUs: 0, storedSettings }, network.antennaOf(0));
  return { network, node, frames: record(network), say: (command) => type(node, command) };
}

t.test("nothing is sent without a callsign and radio on", async (t) => {
  const { network, frames, say } = fresh();
  say("set is_master yes");
  t.throws(() => say("radio on"), /set callsign first/);
  say("set callsign f4abc-12");
  network.runFor(20);
  t.same(frames, []);
  t.match(say("radio on"), /radio +on/);
  network.runFor(3);
  t.match(frames.find(({ messages }) => messages).messages, [{ callsign: "F4ABC-12" }]);
  say("radio off");
  frames.length = 0;
  network.runFor(20);
  t.same(frames, []);
});

t.test("settings are shown as set, and come back after a restart", async (t) => {
  const { node, say } = fresh();
  const values = {
    callsign: "N0CALL/P",
    is_master: "yes",
    modulation: "13",
    frequency: "144.625 MHz",
    freq_shift: "-0.600 MHz",
    RF_power: "20",
    radio_netw_ID: "9",
    modem_IP: "44.168.1.253",
    host_IP: "44.168.1.2",
    IP_begin: "44.168.1.100",
    radio_on_at_start: "yes",
    crystal: "26.000 MHz",
    antenna_switch: "RT-H",
  };
  for (const [name, value] of Object.entries(values)) say(`set ${name.toLowerCase()} ${value}`);
  const shown = say("display config");
  t.match(Object.fromEntries(shown.split("\n").map((line) => line.split(/ {2,}/))), values);
  t.equal(say("save"), "saved\n");
  const again = fresh(node.modem.storedSettings);
  t.equal(again.say("display config"), shown);
  t.match(again.say("status"), /radio +on\nlink +master/);
  again.say("reset_to_default");
  t.equal(fresh(again.node.modem.storedSettings).say("display config"), fresh().say("display config"));
});

t.test("settings stored in format 1 open", async (t) => {
  const stored = Buffer.from(
    "01" + "0110abcd4e3043414c4c0000000000000000" + "030400000000" + "0404b8b40600" + "6302aabb" + "0a04fd01a82c",
    "hex",
  );
  t.match(
    fresh(stored).say("display config"),
    /callsign +N0CALL\n.*\nmodulation +11\nfrequency +439.480 MHz[\s\S]*modem_IP +44.168.1.253/,
  );
});

t.test("a callsign that was saved before the radio was ever on comes back", async (t) => {
  const { node, say } = fresh();
  for (const command of ["set callsign N0CALL", "save"]) say(command);
  t.match(fresh(node.modem.storedSettings).say("get callsign"), /N0CALL/);
});

t.test("TX_test ends at its limit, across the wrap of the clock, and no station joins it", async (t) => {
  const network = networkOf({ modulation: 20 }).powerOn();
  const [master, client] = network.nodes;
  for (const command of ["radio off", "set txlimit 600", "TX_test 600"]) type(master, command);
  const frames = record(network);
  network.runFor(620);
  const ends = frames.filter(({ sender }) => sender === 0).map(({ endUs }) => endUs / 1e6);
  t.ok(ends.at(-1) > 599.9 && ends.at(-1) <= 600);
  t.match(type(client, "status"), /searching, hearing no master/);
  type(master, "TX_test 5");
  t.match(type(master, "radio on"), /radio +on/, "radio on takes over");
});

t.test("status live and who live repeat every second, until Control-C", async (t) => {
  const network = joined();
  const { console } = network.nodes[1].modem;
  const outputOver = (seconds) => {
    let text = "";
    for (let step = 0; step < 10 * seconds; step++) {
      network.runFor(0.1);
      text += Buffer.from(console.read());
    }
    return text;
  };
  console.write(Buffer.from("status live\r"));
  t.equal(outputOver(3.5).match(/downlink .* RSSI -5[1-3]/g).length, 4);
  network.air.paths[0].distanceKm = 20;
  t.match(outputOver(3), /downlink .* RSSI -5[78]/);
  console.write(Buffer.of(3));
  t.match(outputOver(3), /^\s*ferrite> $/);
  console.write(Buffer.from("who live\r"));
  t.equal(outputOver(1.5).match(/^master +SIM0/gm).length, 2);
  t.match(type(network.nodes[1], "version"), /^firmware/, "a program's command ends it too");
});

t.test("each refusal names its cause", async (t) => {
  const { say } = fresh();
  const refusals = {
    "set modulation 15": /modulation is 11, 12, 13, 14, 20, 21, 22, 23 or 24/,
    "set frequency 437.0001": /frequency is 144.000 to 450.000 MHz/,
    "set freq_shift -10.5": /-10.000 to 10.000 MHz/,
    "set modem_IP 1.2.3": /four numbers/,
    "set netmask 1.2.3.4.5": /four numbers/,
    "set DNS_value 1.2.3.256": /four numbers/,
    "set is_master maybe": /no or yes/,
    "set callsign ABCDEFGHIJKLMN": /1 to 13 characters/,
    "set telnet_active yes": /no Ethernet socket, telnet/,
    "set antenna_switch TRX-": /a letter for each of GPIO 0 to 3/,
    "set antenna_switch TR": /a letter for each of GPIO 0 to 3/,
    "set crystal 24": /25.000 to 32.000 MHz/,
    TX_test: /1 to 90 seconds/,
    "TX_test 91": /1 to 90 seconds, which is the setting txlimit/,
    "TX_test 5": /set callsign first/,
    "set nothing 1": /no such setting/,
    "display static": /display config/,
    radio: /radio on, or radio off/,
    "chip begin 1": /needs no chip settings/,
  };
  for (const [command, cause] of Object.entries(refusals)) t.throws(() => say(command), cause, command);
  const unusable = {
    "set frequency 300": /144 to 148 or 420 to 450/,
    "set freq_shift 10\rset frequency 445": /uplink outside the band/,
    "set netmask 255.0.255.0": /ones and then zeros/,
    "set master_IP_size 191": /within the subnet/,
    "set IP_begin 192.168.0.222": /outside the clients' addresses/,
    "set host_IP 192.168.0.253": /must differ/,
  };
  for (const [commands, cause] of Object.entries(unusable)) {
    const other = fresh();
    for (const command of ["set callsign A", "set is_master yes", ...commands.split("\r")]) other.say(command);
    t.throws(() => other.say("radio on"), cause);
  }
});

t.test("status and who, with seven clients and text from the air", async (t) => {
  const network = joined({
    nodes: 8,
    distancesKm: [150],
    settings: (node) => ({ callsign: `LONGCALLSIGN${node}`, client_req_size: 4 }),
  });
  const [master, client] = network.nodes;
  network.runFor(5);
  t.match(
    type(client, "status"),
    /link +connected as client \d, slow\ndownlink .* RSSI -7\d\.\d dBm, ERR 0.00%\nuplink .*\ndistance +1(49|50)\.\d km\naddress +192\S+ to 192/,
  );
  for (const node of [master, client])
    t.match(type(node, "who"), /^master +LONGCALLSIGN0.*\n(client \d +LONGCALLSIGN\d.*%\n){7}$/);
  t.match(type(master, "help"), /reboot/);
  inject(
    network,
    client,
    frameOf(0x40, [
      0xff,
      0x1e,
      1,
      30,
      0x7f,
      1,
      1,
      ...Buffer.from("\x1b[2J\r\nABCDEFGH"),
      ...Array(13).fill(0),
      0xff,
      0,
    ]),
  );
  t.match(type(client, "who"), /^master +\?\[2J\?\?ABCDEFG\n/);
});

t.test("no typing traps", async (t) => {
  const { network, node, say } = fresh();
  const names = say("display config").match(/^\w+/gm);
  const value = fc.oneof(
    fc.stringMatching(/^[-+.0-9]{0,16}$/),
    fc.ipV4(),
    fc.string(),
    fc.constantFrom("yes", "N0CALL", "24"),
  );
  const line = fc.oneof(
    fc.tuple(fc.constantFrom(...names), value).map((words) => `set ${words.join(" ")}`),
    fc.constantFrom("radio on", "status", "who", "stats"),
    fc.string(),
  );
  await fc.assert(
    fc.property(line, (text) => {
      node.modem.console.write(Buffer.from(`${text}\r`));
      node.modem.console.read();
      network.runFor(0.05);
    }),
    { seed: 1, numRuns: 2000 },
  );
  t.match(say("version"), /Ferrite npr/);
});
