// Wireshark's reading of whole simulated exchanges.

import t from "tap";
import { LinkType, pcapHeader } from "../../host/base/pcap.js";
import { parseNodeAddress } from "../../host/wire/s5066/address.js";
import { Confirm, TxMode } from "../../host/wire/s5066/primitives.js";
import { numberOf } from "../../host/wire/s5066/sis.js";
import { dpduRecord } from "../../host/wire/s5066/traffic-log.js";
import { A, B, C, hubClient, networkOf } from "../support/hf.js";
import { ferrite, judge, scratch } from "../support/programs.js";

/** For each packet, its fields by name, the CRCs called correct, and any complaint. */
function dissected(file) {
  return judge("tshark", ["-n", "-r", file, "-T", "pdml"])
    .split("<packet>")
    .slice(1)
    .map((packet) => {
      const fields = {};
      for (const [, name, shown] of packet.matchAll(/<field name="s5066...\.([\w.]+)"[^>]* show="([^"]*)"/g))
        fields[name] = [...(fields[name] ?? []), shown];
      return {
        fields,
        correct: packet.split("(Correct)").length - 1,
        complaint: /\(Incorrect[^)]*|_ws.malformed/.exec(packet)?.[0],
      };
    });
}

function differences(packets, expectations) {
  return expectations.flatMap((wanted, index) =>
    Object.entries(wanted).flatMap(([name, value]) => {
      const shown = packets[index].fields[name]?.map((text) =>
        typeof value === "string" || Array.isArray(value) ? text.replaceAll(":", "") : Number(text),
      );
      return value === undefined || String(shown) === String(typeof value === "boolean" ? Number(value) : value)
        ? []
        : `packet ${index + 1}: ${name} is ${shown}, not ${value}`;
    }),
  );
}

const PREFIXES = [
  "data_only",
  "ack_only",
  "data_ack",
  "reset_win_resync",
  "exp_data_only",
  "exp_ack_only",
  "management",
  "non_arq_data",
  "exp_non_arq_data",
];
const DPDU_NAMES = {
  start: "cpdu_start",
  end: "cpdu_end",
  inOrder: "deliver_in_order",
  drop: "drop_cpdu",
  upperEdge: "tx_win_uwe",
  lowerEdge: "tx_win_lwe",
  segmentSize: "segmented_cpdu_size",
  sequence: "transmit_sequence_number",
  nextWanted: "rx_lwe",
  fullReset: "full_reset",
  resetAck: "reset_ack",
  validMessage: "message",
  ack: "ack",
  group: "group_address",
  cpduSize: "cpdu_size",
  offset: "cpdu_segment_offset",
  receptionWindow: "cpdu_reception_window",
  receivedType: "frame_type",
  reason: "reason",
};

function meantDpdu({ type, destination, source, eot, eowType, fields, segment }) {
  const own = Object.entries(fields).flatMap(([key, value]) =>
    DPDU_NAMES[key] ? [[`${PREFIXES[type] ?? "warning"}.${DPDU_NAMES[key]}`, value]] : [],
  );
  const common = {
    type,
    dest_addr: parseNodeAddress(destination),
    src_addr: parseNodeAddress(source),
    eot,
    "eow.type": eowType,
  };
  return type === 13 ? common : { ...common, ...Object.fromEntries(own), segmented_cpdu: segment || undefined };
}

function meantPrimitive(primitive) {
  const type = numberOf(primitive.type);
  const own = (name) => `${String(type).padStart(2, "0")}.${name}`;
  const isIndication = "source" in primitive;
  return {
    type,
    [own("sapid")]: primitive.sap ?? primitive.destinationSap ?? primitive.remoteSap,
    [own("priority")]: primitive.linkPriority ?? (type < 24 ? primitive.priority : undefined),
    [own("type")]: primitive.linkType ?? primitive.messageType,
    [own("status")]: primitive.remoteStatus ?? primitive.status,
    [own("size")]: "destination" in primitive ? primitive.data.length : undefined,
    [isIndication ? own("txmode") : "st.txmode"]: primitive.txMode,
    "st.confirm": primitive.confirm,
    "address.address": primitive.group
      ? undefined
      : isIndication
        ? [primitive.destination, primitive.source]
        : (primitive.destination ?? primitive.remote),
    ...Object.fromEntries(["reason", "rank", "mtu", "ttl"].map((name) => [own(name), primitive[name]])),
  };
}

function exchange() {
  const network = networkOf({ bitErrorRate: 1e-4, settings: { adapt: true, edition: 3 } });
  const [a, b] = network.clients;
  const link = (remote) => ({ linkType: 2, linkPriority: 1, remoteSap: 5, remote });
  const steps = [
    () =>
      a
        .write({ type: "KEEP_ALIVE" })
        .send(B, "rush", { expedited: true })
        .send(C, "rush", { expedited: true, ttl: 1 })
        .command("status"),
    () => a.send(B, "client", { confirm: Confirm.Client, priority: 7 }).send(C, "dies", { ttl: 1 }),
    () => a.send("15.255.255.255", Buffer.alloc(600, 1), { txMode: TxMode.NonArq, group: true }),
    () =>
      Array.from({ length: 24 }, (_, n) => [
        a.send(B, Buffer.alloc(2048, n)),
        n < 4 && b.send(A, Buffer.alloc(2048, n)),
      ]) && network.runFor(900),
    () => a.write({ type: "HARD_LINK_ESTABLISH", ...link(B) }),
    () => b.write({ type: "HARD_LINK_REJECT", reason: 1, ...link(A) }),
    () => a.write({ type: "HARD_LINK_ESTABLISH", ...link(B) }),
    () => b.write({ type: "HARD_LINK_ACCEPT", ...link(A) }),
    () => network.nodes[0].command("rate 2400"),
    () => a.write({ type: "HARD_LINK_TERMINATE", remote: B }).send(B, "soft"),
    () => a.send(B, "again") && network.runFor(10),
    () => {
      network.nodes[1].powerOff();
      network.nodes[1].powerOn();
      a.send(B, "forgotten");
    },
    () => network.nodes[0].command("set service emcon"),
    () =>
      network.clients.push(
        hubClient(network.nodes[0], 5),
        hubClient(network.nodes[0], 5, { rank: 9 }).write({ type: "UNBIND_REQUEST" }),
      ),
  ];
  for (const [index, step] of steps.entries()) {
    step();
    network.runFor(index === 10 ? 0 : 40);
  }
  return network;
}

const { sent, clients } = exchange();

t.test("D_PDUs of every type have good CRCs and the fields that we meant", async (t) => {
  const packets = dissected(
    scratch(
      "dts.pcap",
      Buffer.concat([pcapHeader(LinkType.Stanag5066), ...sent.map(({ seconds, bytes }) => dpduRecord(seconds, bytes))]),
    ),
  );
  t.same(
    [...new Set(packets.map(({ fields }) => Number(fields.type)))].sort((x, y) => x - y),
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 15],
  );
  t.same(
    packets.map(({ correct, complaint }) => complaint ?? correct),
    sent.map(({ segment }) => (segment === undefined ? 1 : 2)),
  );
  t.same(differences(packets, sent.map(meantDpdu)), []);
});

t.test("so have all 27 primitives", async (t) => {
  const frames = clients.flatMap((client) => client.frames);
  const text = frames.map(({ frame }) => `0000 ${frame.toString("hex").replace(/../g, "$& ")}\n`).join("");
  judge("text2pcap", ["-q", "-T", "40000,5066", scratch("sis.txt", text), scratch("sis.pcap")]);
  const packets = dissected(scratch("sis.pcap"));
  t.equal(new Set(packets.map(({ fields }) => String(fields.type))).size, 27);
  t.same(
    packets.flatMap(({ complaint }) => complaint ?? []),
    [],
  );
  t.same(
    differences(
      packets,
      frames.map(({ primitive }) => meantPrimitive(primitive)),
    ),
    [],
  );
});

t.test(
  "sim wtrp --pcap: tokens read well, and ring messages and long types, which tshark does not know, have the CRC that it wants",
  async (t) => {
    t.equal(ferrite(["sim", "wtrp", "--nodes", 3, "--seconds", 10, "--pcap", scratch("ring.pcap")]).status, 0);
    const packets = dissected(scratch("ring.pcap"));
    const raw = judge("tshark", ["-r", scratch("ring.pcap"), "--disable-protocol", "s5066dts", "-T", "jsonraw"]);
    const hexes = JSON.parse(raw).map(({ _source }) => _source.layers.frame_raw[0]);
    const wrong = packets.filter(({ fields, complaint }, index) => {
      if (!["9", "10", "11", "12", "13"].includes(fields.type[0])) return complaint;
      const crc = Buffer.from(hexes[index], "hex").readUInt16LE(
        Number(fields.header_size) + Number(fields["address.size"]),
      );
      return complaint !== `(Incorrect, should be ${crc.toString(16)}`;
    });
    t.same(wrong, []);
    t.ok(
      ["13", "14"].every((type) =>
        packets.some(({ fields }) => fields.type[0] === type && fields["eow.type"][0] === "14"),
      ),
    );
  },
);
