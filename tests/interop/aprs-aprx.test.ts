import t from "tap";
import { Random } from "../../host/base/random.js";
import { aprsIs, GATE, igateTable, PASSCODE, scriptedTnc, startAprx, stationOn } from "../support/aprs-is.js";
import { madePacket } from "../support/aprs-packets.js";
import { pick } from "../support/fuzz.js";
import { until } from "../support/programs.js";

t.test("aprx gates the same packets as we do, byte for byte", { timeout: 120_000 }, async (t) => {
  const random = new Random(3);
  const paths = ["", ",WIDE1-1", ",D1*,WIDE2-1", ",NOGATE", ",WIDE1-1,RFONLY", ",TCPIP*", ",TCPXX*"];
  const heard = [
    ...Array.from({ length: 200 }, () => madePacket(random).replace(":", `${pick(random, paths)}:`)),
    "K1A>APRS:>spaces, a zero <0x00> and <0xff><0xc0><0xdb>  ",
    "K1A>APRS:>cut<0x0d>here",
    "K1A>APRS:>cut<0x0a>there",
    "K1A>APRS:?APRS?",
    "K1A>APRS:}K2B>APZ,K1A*:>unwrapped",
    "K1A>APRS:}K2B>APZ,TCPIP,K1A*:>from the Internet",
    "K1A>APRS:not APRS at all",
    "K1A>APRS:not APRS at all",
  ];
  const gated = async (standIn, tnc) => {
    // Neither gates before it has logged in.
    await until(async () => {
      await tnc.hear("K1A>APRS:>first");
      await new Promise((resolve) => setTimeout(resolve, 200));
      return standIn.packets().length > 0;
    }, "the first packet");
    // aprx drops what comes faster than it can pass on.
    for (const [at, line] of heard.entries()) {
      await tnc.hear(line, `K1A>APRS:>mark ${at}`);
      await until(() => standIn.packets().at(-1).endsWith(`>mark ${at}`), `mark ${at}`);
    }
    return standIn.packets().filter((line) => !/:>(first|mark \d+)$/.test(line));
  };
  const [ourServer, theirServer, theirTnc] = [await aprsIs(t), await aprsIs(t), await scriptedTnc(t)];
  const { tnc } = await stationOn(t, `${igateTable(ourServer.port)}transmit = true`);
  startAprx(
    t,
    GATE,
    theirTnc.port,
    `<aprsis>\npasscode ${PASSCODE}\nserver 127.0.0.1 ${theirServer.port}\n</aprsis>\n`,
  );
  const [ours, theirs] = await Promise.all([gated(ourServer, tnc), gated(theirServer, theirTnc)]);
  t.ok(ours.length > 80);
  t.same(ours, theirs);
});
