// What the console shows. No page may outgrow the terminal's reply, about 1100 bytes.

import { label } from "../../console/board-commands";
import { Writer } from "../../console/writer";
import { LinkState } from "../access/link";
import { Links, MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { Member, UNUSED } from "../ring/members";
import { nextHop } from "../ring/next-hop";
import { Ring } from "../ring/ring";
import { MAX_RING_NODES } from "../settings";
import { BLOCK_BYTES } from "../store/pool";
import { HardLink, HardState } from "../subnet/hard-link";
import { SAP_COUNT, Saps } from "../subnet/saps";
import { NO_RESET } from "../transfer/connection";
import { UNKNOWN_DB } from "../units";
import { Dpdu, SEQUENCE_AT, Type } from "../wire/dpdu";
import { NO_RATE, RATE_NAMES, rateIn } from "../wire/eow";

const LINK_STATES: StaticArray<string> = ["", "calling", "accepted", "connected", "breaking"];
const HARD_STATES: StaticArray<string> = ["", "requested", "offered", "established"];
const RING_STATES: StaticArray<string> = ["FLT", "SFR", "SEK", "SRP", "JON", "HVT", "MON", "IDL", "SLT"];
const TYPES: StaticArray<string> = [
  "DATA",
  "ACK",
  "DATA-ACK",
  "RESET",
  "EXP-DATA",
  "EXP-ACK",
  "MANAGEMENT",
  "NON-ARQ",
  "EXP-NON-ARQ",
  "LONG-DATA",
  "LONG-ACK",
  "LONG-DATA-ACK",
  "LONG-RESET",
  "RING",
  "PADDING",
  "WARNING",
];
export const MONITOR_LINE_BYTES = 200;

export function writeLinks(out: Writer, links: Links, hardLink: HardLink): void {
  let count = 0;
  for (let i = 0; i < MAX_LINKS; i++) {
    const link = links.all[i];
    const connection = link.connection;
    if (link.state === LinkState.Free) continue;
    count++;
    out
      .dotted(link.address)
      .text(" ")
      .text(LINK_STATES[link.state])
      .text(link.isExclusive ? " exclusive" : "");
    out.text(link.isManaging ? " managing" : connection.reset !== NO_RESET ? " resetting" : "");
    out.text(", tx ").number(connection.sender.lowerEdge).text("+").number(connection.sender.frameCount);
    out.text(", rx ").number(connection.receiver.lowerEdge).text("+").number(connection.receiver.span);
    out.text(", segment ").number(connection.errors.segmentBytes).text(", unanswered ").number(link.misses);
    if (link.isUp) out.text(connection.isEdition4 ? ", Ed4 at " : ", Ed3 at ").text(RATE_NAMES[link.dataRate]);
    out.line();
  }
  if (count === 0) out.line("no links");
  if (hardLink.state === HardState.None) return;
  out.text("hard link ").text(HARD_STATES[hardLink.state]).text(" with ").dotted(hardLink.address);
  out
    .text(", type ")
    .number(hardLink.terms >> 2)
    .text(", priority ")
    .number(hardLink.terms & 3)
    .line();
}

export function writeQueues(out: Writer, context: Context, saps: Saps): void {
  label(out, "memory")
    .number(context.pool.freeBlocks * BLOCK_BYTES)
    .text(" of ")
    .number(context.pool.blockCount * BLOCK_BYTES)
    .line(" bytes free");
  label(out, "messages").number(context.backlog.count).line();
  for (let id = 0; id < SAP_COUNT; id++) {
    const sap = saps.all[id];
    if (!sap.isBound) continue;
    out.text("SAP ").number(id).text(": rank ").number(sap.rank).text(", ").number(sap.messages).text(" queued in ");
    out
      .number(sap.blocks * BLOCK_BYTES)
      .text(" bytes, flow ")
      .line(sap.isFlowing ? "on" : "off");
  }
}

export function writeHeard(out: Writer, context: Context): void {
  const heard = context.heard;
  for (let i = 0; i < heard.count; i++) {
    const station = heard.all[i];
    out
      .dotted(station.address)
      .text(" ")
      .number(context.since(station.timeMs) / 1000)
      .text(" s ago");
    // A page has no room for it after many stations.
    if (i32(station.decibels) !== UNKNOWN_DB && heard.count <= MAX_RING_NODES)
      out.text(", ").decimal(station.decibels, 0).text(" dB");
    out.line();
  }
  if (heard.count === 0) out.line("nobody in ten minutes");
}

export function writeRing(out: Writer, ring: Ring): void {
  const roster = ring.roster;
  label(out, "state")
    .text(RING_STATES[ring.state])
    .line(ring.staysOut ? ", staying out" : "");
  label(out, "id").number(roster.id).line();
  if (!ring.isMember) return;
  label(out, "nodes").number(roster.order.nodeCount).line();
  label(out, "order");
  for (let step = 0; step < roster.order.length; step++) out.text(step > 0 ? " " : "").number(roster.order.at(step));
  label(out.line(), "version").number(roster.order.version).line();
  label(out, "stable").number(roster.stableCycles).line(" cycles");
  label(out, "inviter").number(ring.invitations.inviterId).line();
}

export function writeMembers(out: Writer, ring: Ring): void {
  const members = ring.roster.members;
  for (let i = 0; i < MAX_RING_NODES; i++) {
    const member = members.all[i];
    if (member.id === UNUSED) continue;
    const isDirect = member.hears(members.own.id) && members.own.hears(member.id);
    out
      .number(member.id)
      .text(" ")
      .dotted(member.address)
      .line(i === 0 ? " here" : isDirect ? " direct" : " far");
  }
}

/** By node IDs, to fit a full ring on the page. */
export function writeHops(out: Writer, ring: Ring): void {
  const members = ring.roster.members;
  for (let i = 1; i < MAX_RING_NODES; i++) {
    const member = members.all[i];
    if (member.id === UNUSED) continue;
    const hop = nextHop(ring.roster, member);
    const rate = rateIn((hop ? hop : member).speedFrom(members.own.id));
    out.number(member.id);
    if (hop === member) out.text(" direct");
    else if (hop) out.text(" via ").number(hop.id);
    else out.text(" no path");
    if (hop !== member && member.hears(members.own.id)) out.text(", one-way");
    if (rate !== NO_RATE) out.text(", ").text(RATE_NAMES[rate]).text(" bit/s");
    out.line();
  }
}

export function writeTable(out: Writer, member: Member): void {
  out.dotted(member.address).text(" hears");
  for (let entry = 0; entry < member.entryCount; entry++) out.text(" ").number(member.idAt(entry));
  out.line(member.entryCount === 0 ? " nobody" : "");
}

export function writeDpdu(out: Writer, dpdu: Dpdu, wasSent: bool): void {
  const type = dpdu.type;
  out
    .text(wasSent ? "tx " : "rx ")
    .dotted(dpdu.source)
    .text(">")
    .dotted(dpdu.destination)
    .text(" ")
    .text(TYPES[type]);
  const kind = dpdu.isWellFormed ? dpdu.kind : type;
  if (kind === Type.Data || kind === Type.DataAck || kind === Type.ExpeditedData)
    out.text(" seq ").number(dpdu.number(SEQUENCE_AT));
  if (kind === Type.Ack || kind === Type.ExpeditedAck) out.text(" next ").number(dpdu.number(0));
  if (dpdu.tailBytes >= 0) out.text(" bytes ").number(dpdu.tailBytes);
  if (dpdu.eow !== 0) out.text(" eow ").hex(dpdu.eow, 3);
  out
    .text(" eot ")
    .decimal(5 * dpdu.eot, 1)
    .line(dpdu.isIntact ? "" : " damaged");
}
