import t from "tap";
import { Random } from "../../../host/base/random.js";
import { AfpMedium } from "../../../host/packet/afp/medium.js";
import { IpInterface } from "../../../host/packet/node/ip.js";
import { emitIpv4 } from "../../../host/wire/ipv4.js";
import { emitAfp, parseAfp, tryParseAfp } from "../../../host/wire/packet/afp.js";
import { formatFrame } from "../../../host/wire/packet/frame-text.js";
import { dial, listening, MINUTE, stations } from "../../support/packet-nodes.js";
import { ferrite, scratch } from "../../support/programs.js";

const wrap = (tnc, clock, n) => new AfpMedium(clock, tnc, [`N${n + 1}`]);

t.test("encode, decode and dissect", async (t) => {
  const [wav, line] = [scratch("afp.wav"), "VE3/W1AW-home>K1ZZ,RELAY1*,RELAY2 <AFP IP>:data<0x1b>"];
  ferrite(["encode", "-o", wav], { input: line });
  t.same(ferrite(["decode", wav]).lines, [line]);
  const [hex] = ferrite(["decode", wav, "--format", "hex"]).lines;
  t.match(JSON.parse(ferrite(["dissect", "afp", hex]).stdout), {
    carries: 0xc0,
    stations: ["VE3/W1AW-home", "RELAY1", "RELAY2", "K1ZZ"],
    next: "RELAY2",
    text: line,
  });
  t.match(ferrite(["dissect", "afp", hex.replace("5645", "5646")]), { status: 1, stderr: /checksum is wrong/ });
});

t.test("the layout, for a frame worked out from the specification", async (t) => {
  // One letter's sum from zero is that letter less one.
  const bytes = emitAfp({ protocol: 0xc0, stations: ["A", "B"], next: 1, options: [], data: Buffer.of(9) });
  t.same([...bytes.subarray(0, 10), bytes[11]], [0x41, 1, 0xc0, 11, 7, 1, 0x41, 1, 0x42, 0, 9]);
});

t.test("a link is relayed inside AFP, and IP travels bare", async (t) => {
  const { clock, nodes, channel, random } = stations(3, { hears: "chain", loss: 0.1, wrap });
  const [air, data, accepted] = [[], random.bytes(3000), listening(nodes[2])];
  channel.onFrame = (frame) => air.push(formatFrame(frame).split(":")[0]) > 0;
  dial(nodes[0], "N3", ["N2"]).connection.send(data);
  clock.run(20 * MINUTE);
  t.ok(accepted[0].bytes.equals(data));
  t.same([...new Set(air.splice(0))].sort(), [
    "N1>N3,N2 <AFP AX.25>",
    "N1>N3,N2* <AFP AX.25>",
    "N3>N1,N2 <AFP AX.25>",
    "N3>N1,N2* <AFP AX.25>",
  ]);
  channel.options.loss = 0;
  nodes[0].stack.links[0].close();
  clock.run(MINUTE);
  air.length = 0;
  const [one, two] = [0, 1].map(
    (n) => new IpInterface(nodes[n].stack, nodes[n].port, nodes[n].call, 0x2c000001 + n, 24),
  );
  const [packet, heard] = [
    emitIpv4({ source: one.address, destination: two.address, protocol: 17, payload: data.subarray(0, 100) }),
    [],
  ];
  two.on("packet", (bytes) => heard.push(bytes));
  one.send(packet);
  clock.run(MINUTE);
  t.same([heard, air], [[packet], ["N1>* <AFP ARP>", "N2>N1 <AFP ARP>", "N1>N2 <AFP IP>"]]);
});

t.test("random frames come back whole, and damaged ones are refused or safe to show", async (t) => {
  const random = new Random(2);
  const wrong = [];
  for (let n = 0; n < 3000; n++) {
    const stations = Array.from({ length: 2 + (n % 4) }, (_, at) => `S${n}/${at}-x`);
    const frame = {
      protocol: n % 256,
      stations,
      next: 1 + (n % (stations.length - 1)),
      options: [{ type: 0, value: random.bytes(n % 9) }].slice(n % 2),
      data: random.bytes(n % 50),
    };
    const bytes = emitAfp(frame);
    if (JSON.stringify(parseAfp(Buffer.from(bytes))) !== JSON.stringify(frame)) wrong.push(n);
    // With no checksum, the damage reaches the fields.
    bytes[bytes[3] - 1] = 0;
    bytes[random.uint32() % bytes.length] = random.uint32();
    if (tryParseAfp(bytes.subarray(0, bytes.length - (n % 3))) && /[^ -~]/.test(formatFrame(bytes))) wrong.push(n);
  }
  t.same(wrong, []);
});
