import { FromAir, ToAir } from "../../host/hf/melpe/relay.js";
import { MelpePacker } from "../../host/hf/melpe/rtp.js";
import { Sap } from "../../host/hf/sis/sap.js";
import { B, subnets } from "./hf-subnet.js";

const BATCH_MS = 1800;

/** Talks at 600 bit/s over a 1200 bit/s link. Each frame holds its own number. Returns the packets that come out, with their delay. */
export async function talk(seconds, channel = {}) {
  const { a, b, clock, run } = subnets({ rateBps: 1200, ...channel });
  const format = { payloadType: 97, bitrates: [600] };
  const [near, far] = await Promise.all(
    [a, b].map((end) => Sap.open(end, { sap: 13, txMode: 2, confirm: 0, asTheyArrive: true })),
  );
  const [heard, startMs, packer] = [[], clock.nowMs(), new MelpePacker(format)];
  const toAir = new ToAir(clock, format, BATCH_MS, (data) => near.send(B, data, { ttlSeconds: 20 }));
  const fromAir = new FromAir(clock, format, 1, (packet) => {
    const number = packet.readUInt16BE(12);
    heard.push({ packet, number, delaySeconds: (clock.nowMs() - startMs - 90 * number) / 1000 });
  });
  const count = Math.floor(seconds / 0.09);
  far.on("data", ({ source, data }) => fromAir.handleData(source, data));
  const say = (n) => {
    toAir.handlePacket(
      packer.pack({ bitrate: 600, frames: [Buffer.of(n >> 8, n, 1, 2, 3, 4, 5)], lostUnits: 0, silentUnits: 0 })[0]
        .packet,
    );
    if (n + 1 < count) clock.after(90, () => say(n + 1));
  };
  say(0);
  await run(seconds + 60);
  return { heard, count };
}
