import * as fc from "fast-check";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { parseStation } from "../../../host/station/station-file.js";
import { Bench } from "../../support/bench-radio.js";
import { ferrite, scratch } from "../../support/programs.js";

const FILE = 'version = 1\ncall = "N0CALL-7"\n\n[modem]\nmode = "afsk300"\ntxdelay = 400\n\n[kiss]\nport = 8010\n';
const parse = (text) => parseStation(Buffer.from(text));

t.test("a station file is the same however it was saved", async (t) => {
  const expected = { version: 1, call: "N0CALL-7", modem: { mode: "afsk300", txdelay: 400 }, kiss: { port: 8010 } };
  const forms = [
    FILE,
    `\ufeff${FILE}`,
    FILE.replaceAll("\n", "\r\n\r\n"),
    Buffer.from(`\ufeff${FILE}`, "utf16le"),
    FILE.replace("N0CALL", "n0call").replace("afsk", "AFSK"),
  ];
  for (const form of forms) t.same(parse(form), expected);
  t.same(parse(""), {});
});

t.test("a comment may be in any code page, but a value may not", async (t) => {
  t.same(parseStation(Buffer.from('# M\xfcnchen\ndevice = "a#b" # \xe9', "latin1")), { device: "a#b" });
  for (const text of ['device = "#\xe9"', 'device = """\n#\xe9"""'])
    t.throws(() => parseStation(Buffer.from(text, "latin1")), /not UTF-8/);
});

t.test("errors name the key and the line", async (t) => {
  const cases = [
    [FILE.replace("400", "9000"), /^line 6: "modem.txdelay" must be a whole number from 0 to 2550$/],
    [
      FILE.replace("txdelay", "tx_delay"),
      /^line 6: "modem.tx_delay" is not a known key; the keys here are mode, centre, fec, txdelay/,
    ],
    [FILE.replace("afsk300", "fast"), /^line 5: "modem.mode" must be one of "afsk1200"/],
    [FILE.replace("[kiss]", "[kis]"), /^line 8: "kis" is not a known key/],
    [FILE.replace("-7", "-77"), /^line 2: "call" is wrong: "N0CALL-77" is not a callsign/],
    [FILE.replace("= 1", "= 2"), /^line 1: "version" must be 1; a higher one needs a newer Ferrite/],
    [FILE.replace('"afsk300"', "afsk300"), /^line 5: .*mode = afsk300.*text needs quotes/],
    [FILE.replace('"afsk300"', "\u201cafsk300\u201d"), /^line 5: .*straight quotes/],
    ['mailbox.db = "C:\\Users\\mail.db"', /^line 1: .*backslash in single quotes/],
    ['\nconsole.port = "x"\nkiss = { port = -1 }', /^line 2: "console.port".*\nline 3: "kiss.port"/],
  ];
  for (const [text, message] of cases) t.throws(() => parse(text), { message });
  const path = scratch("bad.toml", cases[0][0]);
  t.match(ferrite(["run", path]), { status: 2, stderr: `ferrite: ${path}: line 6: "modem.txdelay"` });
  t.match(ferrite(["run", scratch("absent.toml")]), { status: 2, stderr: /no such file/ });
  t.match(ferrite(["run", "/dev/zero"]), { status: 2, stderr: /limit of 256 KiB/ });
});

t.test("any edit gives a station or a Failure with a line", async (t) => {
  const edit = fc.tuple(
    fc.nat(FILE.length),
    fc.nat(3),
    fc.string({ unit: fc.constantFrom(..."[]{}=.\"'#\n\\ a1-"), maxLength: 3 }),
  );
  await fc.assert(
    fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
      try {
        return (
          typeof parse(
            edits.reduce((text, [at, count, added]) => text.slice(0, at) + added + text.slice(at + count), FILE),
          ) === "object"
        );
      } catch (error) {
        return error instanceof Failure && /^line \d+: /.test(error.message);
      }
    }),
    { seed: 13, numRuns: 2000 },
  );
  t.pass();
});

const USUAL_MODEM = `[modem]
mode = "afsk1200"
fec = "none"
txdelay = 300
txtail = 30
persist = 63
slottime = 100
duplex = false
txlevel = 50
txlimit = 90
repair = true
il2pcrc = true
il2pparity = "full"
digipeat = false
wide_hops = 2
beacon = 0
digi_wait = false
trap = false
preempt = false
viscous = 0
direct_only = false
rate_limit = 0
block_types = []
aliases = []
beacon_path = []
beacon_text = "none"
regions = []
block = []`;

t.test("the modem table has each of the firmware's settings, and takes its default", async (t) => {
  const { modem } = parse(USUAL_MODEM);
  const defaults = new Bench().command("get");
  // The others come from [position] and [messages].
  t.same(
    ["call", ...Object.keys(modem)],
    defaults.match(/^(?!centre +auto|latitude|longitude|symbol|comment|messaging)\w+/gm),
  );
  t.equal(new Bench(modem).command("get"), defaults);
});
