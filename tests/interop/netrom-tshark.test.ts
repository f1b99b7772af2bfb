// Wireshark's reading of what two nodes say to each other.

import t from "tap";
import { LinkType, pcapHeader, pcapRecord } from "../../host/base/pcap.js";
import { MINUTE, stations } from "../support/packet-nodes.js";
import { judge, linesOf, scratch } from "../support/programs.js";

const FIELDS = ["netrom.op", "netrom.flag.choke", "netrom.flag.nak", "netrom.name", "_ws.malformed"];

t.test("tshark finds each step of a circuit, the choke and the NAK where they belong", async (t) => {
  const { clock, nodes } = stations(2, { netrom: {}, link: { v22_tries: 0 } });
  const [near, far] = nodes.map(({ netrom }) => netrom);
  const records = [pcapHeader(LinkType.Ax25)];
  const steps = [];
  let accepted = null;
  nodes[1].stack.on("traffic", ({ bytes, wasSent }) => wasSent && records.push(pcapRecord(steps.length, bytes)));
  const step = (name, action) => {
    steps.push(name);
    action();
    clock.run(MINUTE);
  };
  step("announce", () => clock.run(10 * MINUTE));
  far.transport.listen("N2-1", undefined, (circuit) => {
    accepted = circuit;
  });
  clock.run(10 * MINUTE);
  let circuit = null;
  step("accept", () => {
    circuit = near.transport.connect("USER", "N2-1");
  });
  step("send", () => accepted.send(Buffer.from("hello")));
  step("choke", () => accepted.setPaused(true));
  step("unchoke", () => accepted.setPaused(false));
  step("lose one", () => {
    const { send } = near.network;
    near.network.send = () => {
      near.network.send = send;
    };
    circuit.send(Buffer.alloc(300));
  });
  step("call", () =>
    far.transport.connect("USER", "N1").on("connected", function () {
      this.close();
    }),
  );
  step("hang up", () => circuit.close());

  const words = ["-T", "fields", ...["frame.time_epoch", ...FIELDS].flatMap((name) => ["-e", name])];
  const rows = linesOf(
    judge("tshark", ["-n", "-r", scratch("netrom.pcap", Buffer.concat(records)), "-Y", "netrom", ...words]),
  )
    .map((line) => line.split("\t"))
    .map(([time, op, choke, nak, name, malformed]) => ({
      step: steps[Number(time) - 1],
      op: op && Number(op),
      flags: choke + nak,
      name,
      malformed,
    }));
  const during = (name) => rows.filter(({ step, op }) => step === name && op).map(({ op, flags }) => `${op} ${flags}`);
  t.match(rows[0].name, /^AL2/);
  t.same(["accept", "send", "choke", "unchoke", "hang up"].map(during), [
    ["2 00"],
    ["5 00"],
    ["6 10"],
    ["6 00"],
    ["4 00"],
  ]);
  t.equal(during("lose one")[0], "6 01");
  t.match([during("call")[0], during("call").at(-1)], ["1 00", "3 00"]);
  t.same(
    rows.filter(({ malformed, op }) => malformed && op),
    [],
  );
});
