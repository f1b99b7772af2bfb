import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { Random } from "../../host/base/random.js";
import { push } from "../../host/hf/hfftp/client.js";
import { serveFiles } from "../../host/hf/hfftp/server.js";
import { pieces, Sap } from "../../host/hf/sis/sap.js";
import { Slep } from "../../host/hf/slep/slep.js";
import { B, liveNodes, ROUGH, subnets } from "../support/hf-subnet.js";
import { peakMb, scratch, startFerrite, withTeardown } from "../support/programs.js";
import { talk } from "../support/voice.js";

const DATA = new Random(1).bytes(1_000_000);
const SEEDS = 5;

async function bitsPerSecond(channel, send) {
  let seconds = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const net = subnets({ ...channel, seed });
    await net.settled(send(net), 100_000);
    seconds += net.network.seconds;
  }
  return (8 * DATA.length * SEEDS) / seconds;
}

async function bare({ a, b }) {
  const [near] = await Promise.all([a, b].map((end) => Sap.open(end, { sap: 14, asTheyArrive: true })));
  await near.sendAll(B, pieces(DATA, near.mtu));
}

async function byHfftp({ a, b }) {
  await serveFiles(b, { folder: scratch("served") });
  await push((await Slep.onSubnet(a, { sap: 14 })).connect(B, { compress: true }), scratch("sent", DATA));
}

export async function hfftpGoodput(report) {
  report.table("Rate, bit/s", "Channel", "Bare ARQ, bit/s", "HFFTP, bit/s", "Share");
  for (const rateBps of [1200, 9600]) {
    for (const [name, channel] of Object.entries({ Clean: {}, "Errors and fades": ROUGH })) {
      const [arq, hfftp] = [
        await bitsPerSecond({ ...channel, rateBps }, bare),
        await bitsPerSecond({ ...channel, rateBps }, byHfftp),
      ];
      report.row(rateBps, name, Math.round(arq), Math.round(hfftp), `${((100 * hfftp) / arq).toFixed(1)}%`);
    }
  }
}

export async function hfftpMemory(report) {
  report.table("File, MB", "Whole", "Sender's peak, MB", "Receiver's");
  for (const megabytes of [1, 20, 100]) {
    await withTeardown(async (t) => {
      const [near, far] = await liveNodes(t, 1000, ["--ber", 0, "--fade", 0]);
      const [name, data] = [`${megabytes}.bin`, randomBytes(1e6 * megabytes)];
      const server = startFerrite(t, ["hf", "serve", scratch("served"), ...far]);
      await server.said(/serving/);
      const sender = startFerrite(t, ["hf", "push", B, scratch(name, data), ...near]);
      let senderMb = 0;
      const timer = setInterval(() => {
        try {
          senderMb = peakMb(sender);
        } catch {
          // It has just ended.
        }
      }, 100);
      await sender.exited.finally(() => clearInterval(timer));
      report.row(megabytes, readFileSync(scratch(`served/${name}`)).equals(data), senderMb, peakMb(server));
    });
  }
}

export async function voiceDelay(report) {
  const channels = {
    Clean: {},
    "Errors and fades": ROUGH,
    "Clean, full duplex": { fullDuplex: true },
    "Clean, turnaround 200 ms": { turnaroundMs: 200 },
  };
  report.table("Channel", "Frames heard", "Worst delay in the first 5 minutes, s", "In the last 5");
  for (const [name, channel] of Object.entries(channels)) {
    const { heard, count } = await talk(3600, channel);
    const worst = (part) => Math.max(...part.map(({ delaySeconds }) => delaySeconds)).toFixed(1);
    report.row(
      name,
      `${((100 * heard.length) / count).toFixed(1)}%`,
      worst(heard.slice(0, 3333)),
      worst(heard.slice(-3333)),
    );
  }
}
