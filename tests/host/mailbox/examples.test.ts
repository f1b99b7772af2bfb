// The exchanges that the six specs show or describe, in bytes written out here and not by our codecs.

import t from "tap";
import { ravel } from "../../../host/mailbox/sbbp/codec.js";
import { B, bothWays, I, md5, S } from "../../support/mailbox.js";

bothWays(t, "JMP", async (t, { raw }) => {
  const logIn = async (call) => {
    const peer = raw("jmp");
    await peer.check(t, [
      ["", "Callsign: "],
      [`${call}\r`, /^Hello .*>\r$/s],
    ]);
    return async (text) => JSON.parse(await peer.ask(`${text}\r`, /\r$/).then((line) => line || "null"));
  };
  const [paula, other] = [await logIn("g8pzt"), await logIn("G1ABC-7")];
  const send = (fields) =>
    paula(JSON.stringify({ cmd: "send", from: "G8PZT", type: "P", subject: "Hi", text: "a\nb", ...fields }));
  t.same(await paula('{"cmd": "status"}'), { msgs: 0, priv: 0, bull: 0, oldest: 0, newest: 0 });
  t.same(await paula('{"id": 1}'), { error: "missing cmd" });
  t.same(await paula('{"cmd": "dance"}'), { error: "Unknown cmd" });
  t.same(await send({ to: "m0xyz@gb7pzt.#24.gbr.eu" }), {
    resource: "message",
    id: "1",
    action: "created",
    note: "This mailbox does not forward, so the letter waits here for M0XYZ.",
  });
  await send({ to: "all@gbr", type: "B" });
  await send({ to: "TECH", type: "B", subject: "Aerials" });
  t.match(await paula('{\r\n  "CMD":\t"Status"\r\n}'), { msgs: 3, priv: 1, bull: 2, oldest: Number, newest: Number });
  const { msgs } = await other('{"cmd":"list", "type":"B", "to":"TECH", "maxitems":10}');
  t.same(Object.keys(msgs[0]), "id mid rcvd dated size type status to from subject".split(" "));
  t.match(msgs, {
    length: 1,
    0: { id: 3, dated: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/, size: 3, type: "B", status: "$" },
  });
  for (const [filter, ids] of [
    [{}, [1, 2, 3]],
    [{ reverse: true }, [3, 2, 1]],
    [{ offset: 1 }, [1, 2]],
    [{ offset: 1, maxitems: 1 }, [2]],
    [{ type: "p" }, [1]],
    [{ type: "T" }, []],
    [{ status: "U" }, [1]],
    [{ status: "$" }, [2, 3]],
    [{ at: "GBR" }, [2]],
    [{ to: "ALL@GBR" }, [2]],
    [{ from: "g1abc" }, []],
    [{ subject: "aeri" }, [3]],
    [{ subject: "%" }, []],
    [{ subject: 'a" OR "ial' }, []],
    [{ subject: "hi" }, [1, 2]],
    [{ before: msgs[0].rcvd - 100 }, []],
    [{ after: msgs[0].rcvd + 1 }, []],
    [{ after: msgs[0].rcvd - 100, before: msgs[0].rcvd + 1 }, [1, 2, 3]],
  ])
    t.same(
      (await paula(JSON.stringify({ cmd: "list", ...filter }))).msgs.map(({ id }) => id),
      ids,
      JSON.stringify(filter),
    );
  t.same(await paula('{"cmd":"read", "id":2847, "hdrs":2}'), { error: "10 (not found)" });
  t.match(await paula('{"cmd":"read", "id":1, "hdrs":2}'), {
    to: "M0XYZ@gb7pzt.#24.gbr.eu",
    from: "G8PZT",
    text: "a\nb",
  });
  t.same(await other('{"cmd":"read", "id":1}'), { error: "6 (permission denied)" });
  t.same(await other('{"cmd": "kill", "id": "2"}'), { error: "6 (permission denied)" });
  t.same(await send({ to: "ALL", from: "G1ABC" }), { error: "6 (permission denied)" });
  for (const fields of [
    {},
    { to: "A", type: "X" },
    { to: "A", subject: "x".repeat(33) },
    { to: "nobody.here@example.org" },
  ])
    t.same(await send(fields), { error: "12 (bad argument)" });
  t.same(await paula('{"cmd": "kill"'), { error: "12 (bad argument)" });
  t.same(await paula('{"cmd": "kill", "id": "2437"}'), { error: "10 (not found)" });
  t.same(await paula('{"cmd": "kill", "id": "2"}'), { resource: "message", id: "2", action: "deleted" });
  t.equal(await paula('{"cmd": "bye"}'), null);
});

bothWays(t, "the prompt", async (t, { raw }) => {
  const peer = raw("jmp", { call: "K1ABC-2" });
  await peer.check(t, [
    ["", /^Hello K1ABC. 0 new letters, 0 bulletins.*>\r$/s],
    ["h\r", /^L .*\rR .*\rS .*\rK .*\rB .*\rH .*\r.*>\r$/],
    ["s nobody.here\r", /^Error: that is neither.*>\r$/s],
    ["sp k1abc\r", /^Subject.*\r$/],
    ["To me\r", /^Text.*\r$/],
    ["one\r\rB\r\x1b[2J\r/ex\r", /^Message 1 saved.*>\r$/s],
    ["SB tech @ ww\rNews\rtext\r\x1a\r", /Message 2 saved.*>\r$/s],
    ["L\r", /\r +2 B\$ +5 TECH@WW +K1ABC .* News\r +1 PU +12 K1ABC .* To me\r.*>\r$/],
    ["LM\r", /Subject\r +1 PU .*\rL, R.*>\r$/],
    ["RM\r", /Subject: To me\r\rone\r\rB\r<0x1b>\[2J\r\[End of message 1\]\r.*>\r$/],
    ["RM\r", /^No new mail.*>\r$/s],
    ['{"cmd":"list","status":"R"}\r', /^\{"msgs":\[\{"id":1,.*\r$/],
    ["K 1\r", /^Message 1 killed.*>\r$/s],
    ["R 1\r", /^Error: there is no such message.*>\r$/s],
    ["constructor\r", /^No such command.*>\r$/s],
    ["B\r", "73\r"],
  ]);
});

bothWays(t, "SBBP", async (t, { raw }) => {
  t.equal(ravel([1, 2, [3, [4, 5], [], 6], 7]).toString("latin1"), "1\xfe2\xfe3\xfd4\xfc5\xfd\xfd6\xfe7");
  const frame = (text) => `${text.replaceAll("|", "\xfe").replaceAll(",", "\xfd")}\xff`;
  const error = (code) => `ERRORENC\xfe${String.fromCharCode(code)}\xff`;
  const steps = [
    ["GET_M_CT|0", frame("GET_M_CT|0")],
    ["CREATE_B|5|1", frame("CREATE_B")],
    ["CREATE_B|05|2", error(0x11)],
    ["GET_MSGS|5|1||0|0", error(0x30)],
    ["POST_MSG|5|1|first|one", frame("POST_MSG")],
    ["POST_MSG|5|4123|second|two", frame("POST_MSG")],
    [
      "GET_MSGS|5|3||1|0",
      /^GET_MSGS\xfe1\xfc1\xfc\d{10}\xfcfirst\xfcignore\xfd2\xfc4123\xfc\d{10}\xfcsecond\xfcignore\xff$/,
    ],
    ["GETNEWCT|5|3", frame("GETNEWCT|2")],
    ["GET_MSGS|5|3|2|0|0", /^GET_MSGS\xfe2\xfc4123\xfc\d{10}\xfcsecond\xfctwo\xff$/],
    ["GETNEWCT|5|3", frame("GETNEWCT|1")],
    ["GET_MSGS|5|3||0|1", /^GET_MSGS\xfe1\xfc1\xfc\d{10}\xfcfirst\xfcone\xff$/],
    ["GET_MSGS|5|3|1,2|0|1", error(0x30)],
    ["GET_MSGS|5|3|1,9|0|0", error(0x12)],
    ["GET_MSGS|0|3|1|0|0", error(0x12)],
    ["DELT_MSG|5|3|1", error(0x20)],
    ["DELT_MSG|5|1|9", error(0x12)],
    ["DELT_MSG|5|1|1", frame("DELT_MSG")],
    ["GET_M_CT|5", frame("GET_M_CT|1")],
    ["GETNEWCT|5|3", frame("GETNEWCT|0")],
    ["DELETE_B|5|4123", error(0x20)],
    ["DELETE_B|0|77", error(0x20)],
    ["DELETE_B|5|1", frame("DELETE_B")],
    ...["DELETE_B|5|1", "GET_M_CT|5", "GETNEWCT|5|1", "POST_MSG|5|1|a|b", "DELT_MSG|5|1|1", "GET_MSGS|5|1||0|0"].map(
      (text) => [text, error(0x10)],
    ),
    ["GET_INFO", /^GET_INFO\xfe[ -~]+\xff$/],
    ["", error(0)],
    ["SHORT|1", error(0)],
    ["NO_SUCH_|1", error(1)],
    ["GET_M_CT", error(2)],
    ["GET_M_CT|0|0", error(2)],
    ...["GET_M_CT|-1", "GET_M_CT|1,2", "POST_MSG|0|1||b", "GET_MSGS|0|1||2|0", "GET_MSGS|0|1|x|0|0"].map((text) => [
      text,
      error(3),
    ]),
  ];
  await raw("sbbp").check(
    t,
    steps.map(([text, wanted]) => [frame(text), wanted]),
  );
});

bothWays(t, "STTP", async (t, { raw }) => {
  const connect = () => {
    const peer = raw("sttp");
    return async (...fields) => {
      const length = await peer.ask(`${fields.join("\x03")}\x04`, /^\d+$/);
      const response = await peer.ask("OK", "x".repeat(length));
      t.same([response.length, response.at(-1)], [Number(length), "\x04"]);
      const [status, timestamp, data] = response.slice(0, -1).split("\x03");
      return { status, timestamp, data: data.split("\f") };
    };
  };
  const [first, second] = [connect(), connect()];
  const [ann] = (await first("NEW", 0, 0, 0, "ann\fsecret")).data;
  const {
    data: [guest],
    timestamp: joined,
  } = await second("NEW", 0, 0, 0, 0);
  const OK = { status: "OK", timestamp: "7", data: ["0"] };
  t.same(await first("POST", ann, 0, 7, "Hello\fworld"), OK);
  t.match(await second("GET", guest, 0, joined, 0), { status: "OK", data: [ann, "Hello", "world", /^\d+$/] });
  t.same(await first("ADD", ann, "club", 7, 0), OK);
  for (const subject of ["Plan A", "Plan B"]) await first("POST", ann, "club", 7, `${subject}\ftext`);
  for (const [why, request] of Object.entries({
    "posting as no member": ["POST", guest, "club", 0, "a\fb"],
    "removing another's group": ["REMOVE", guest, "club", 0, 0],
    "removing no group": ["REMOVE", guest, "none", 0, 0],
    "deleting another's message": ["DELETE", guest, 0, 0, 1],
    "counting as no member": ["COUNT", guest, "club", 0, 0],
    "listing members as no member": ["LIST", guest, "club", 0, "USERS"],
    "listing subjects as no member": ["LIST", guest, "club", 0, 0],
    "reading as no member": ["GET", guest, "club", 0, 0],
    "making a group twice": ["ADD", guest, "club", 0, 0],
    "adding to another's group": ["ADD", guest, "club", 0, guest],
    "removing from another's group": ["REMOVE", guest, "club", 0, ann],
    "an unknown user": ["GET", "nobody", 0, 0, 0],
    "an ID without its password": ["GET", ann, "club", 0, 0],
    "a wrong password": ["LOAD", 0, 0, 0, "ann\fguess"],
    "a name that is taken": ["NEW", 0, 0, 0, "ANN\fother"],
    "an unknown action": ["DANCE", guest, 0, 0, 0],
    "too few fields": ["GET", guest],
  }))
    t.match(await second(...request), { status: "ERROR", data: [/\w+ \w+/] }, why);
  t.match(await first("ADD", ann, "club", 7, "nobody"), { status: "ERROR" });
  t.same(await first("ADD", ann, "club", 7, guest), OK);
  t.same((await second("LIST", guest, 0, 0, "GROUPS")).data, ["0", "club"]);
  t.same((await second("LIST", guest, "club", 0, "USERS")).data, [ann, guest]);
  const all = await second("GET", guest, "club", 0, 0);
  const [earlier, later] = [all.data[3], all.data[7]];
  t.equal(all.timestamp, later);
  t.same(await second("GET", guest, "club", later, 0), { ...OK, timestamp: later });
  t.same(await second("GET", guest, "club", 0, "Plan B"), { ...OK, timestamp: "0", data: all.data.slice(4) });
  t.same((await second("LIST", guest, "club", earlier, earlier)).data, ["Plan B"]);
  t.same(
    [(await second("COUNT", guest, "club", 0, 0)).data, (await second("COUNT", guest, "club", earlier, earlier)).data],
    [["2"], ["1"]],
  );
  const own = await first("LIST", ann, "club", 7, "MESSAGES");
  t.same(await first("DELETE", ann, "club", 7, own.data[0]), OK);
  t.same((await first("LIST", ann, "club", 7, 0)).data, ["Plan B"]);
  t.same(await first("REMOVE", ann, "club", 7, guest), OK);
  t.match(await connect()("GET", guest, "club", 0, 0), { status: "ERROR", data: [/not a member/] });
  t.same(await first("REMOVE", ann, "club", 7, 0), OK);
  t.same(await first("EXIT", ann, 0, 7, 0), OK);
  t.same(await second("LOAD", 0, 0, 0, "ann\fsecret"), { ...OK, data: [ann] });
  t.match(await second("EXIT", 0, 0, 0, 0), { status: "OK" });
});

const WHAT = [
  ...["CREATurp", "CREA urp", "CREAT 1", "OPNBXurp", "PNBX urp", "OPNBX 1", "NEXTMESSAGE"],
  ...["PUTMG12!Oh hai, Mark!", "PUTMG!5!Oh hai, Mark!", "PUTMG!12Oh hai, Mark!"],
  ...["DELBXurp", "ELBX urp", "DELBX 1", "CLSBXurp", "LSBX urp", "CLSBX 1", `CREAT ${"x".repeat(26)}`],
];
const DUMB_STEPS = [
  ["HELLO", "HELLO DUMBv0 ready!"],
  ["OPNBX blurp", "ER:NEXST"],
  ["DELBX blurp", "ER:NEXST"],
  ["CREAT blurp", "OK!"],
  ["CREAT urple", "OK!"],
  ["CREAT urple", "ER:EXIST"],
  ["NXTMG", "ER:NOOPN"],
  // The spec's example says 12, but this is 13 bytes; the mark after it is let go.
  ["PUTMG!12!Oh hai, Mark!", "ER:NOOPN"],
  ["CLSBX blurp", "ER:NOOPN"],
  ["OPNBX blurp", "OK!"],
  ["OPNBX urple", "ER:ALOPN"],
  ["CLSBX urple", "ER:NOOPN"],
  ["NXTMG", "ER:EMPTY"],
  ["PUTMG!5!hello", "OK!5"],
  ["PUTMG!12!Oh hai, Mark!", "OK!12"],
  ["PUTMG!1!.!", "OK!1"],
  ["PUTMG!8!\nGDBYE\n!", "OK!8"],
  ["DELBX blurp", "ER:OPEND"],
  ["CLSBX blurp", "OK!"],
  ["DELBX blurp", "ER:NOTMT"],
  ["OPNBX blurp", "OK!"],
  ["NXTMG", "OK!5!hello"],
  ["NXTMG", "OK!12!Oh hai, Mark"],
  ["NXTMG", "OK!1!."],
  ["NXTMG", "OK!8!\nGDBYE\n!"],
  ["CLSBX blurp", "OK!"],
  ["DELBX blurp", "OK!"],
  ["DELBX urple", "OK!"],
];

for (const end of ["", "\n", "\r\n", "\0"])
  bothWays(t, `DUMB with ${JSON.stringify(end)} after commands`, async (t, { raw }) => {
    const [peer, other] = [raw("dumb"), raw("dumb")];
    await peer.check(
      t,
      DUMB_STEPS.map(([text, wanted]) => [text + end, wanted]),
    );
    await peer.check(t, [
      [DUMB_STEPS.map(([text]) => text + end).join(""), DUMB_STEPS.map(([, wanted]) => wanted).join("")],
    ]);
    await peer.check(t, [
      [`CREAT myHELLO${end}OPNBX myHELLO${end}`, "OK!OK!"],
      ...WHAT.map((text) => [text + end, "ER:WHAT?"]),
      [`NXTMG${end}`, "ER:EMPTY"],
    ]);
    await other.check(t, [[`OPNBX myHELLO${end}`, "ER:OPEND"]]);
    t.same([await peer.ask(`GDBYE${end}`), peer.isClosed], ["", true]);
    await other.check(t, [[`OPNBX myHELLO${end}`, "OK!"]]);
  });

bothWays(t, "PostOffice", async (t, { raw, pass, switchboard }) => {
  const [ann, bob] = [raw("postoffice"), raw("postoffice")];
  const CHINESE = Buffer.from("中國政府.首腦").toString("latin1");
  const named = (request, name, password, code) => [
    [request, "\x01"],
    [S(name), "\x01"],
    [md5(password), code],
  ];
  const letter = (names, text, reply) => [
    ["\x04", "\x01"],
    [I(names.length) + names.map(S).join(""), "\x01"],
    [B(text), reply],
  ];
  const from = (text) => `\x0e${S("canada.government.primeminister")}${B(text)}`;
  await ann.check(t, [
    ...["\x01", "\x03", "\x04", "\x05", "\x08"].map((request) => [request, "\x08"]),
    ...["\x06", "\x07", "\x0a", "\xff"].map((request) => [request, "\x03"]),
    ...named("\x02", "canada.government.primeminister", "a", "\0"),
    ...named("\x02", CHINESE, "b", "\0"),
    ...named("\x02", CHINESE, "c", "\x06"),
    ...named("\x02", "a,b", "c", "\x03"),
    ...named("\0", "nobody", "a", "\x07"),
    ...named("\0", CHINESE, "a", "\x02"),
    ...named("\0", "canada.government.primeminister", "a", "\0"),
    ["\0", "\x04"],
    ...letter([CHINESE, CHINESE], "one", "\0"),
    ...letter(["no.one", CHINESE, "else"], "two\0\xff", `\x0a${I(2)}${S("no.one")}${S("else")}`),
    ["\x05", "\x01"],
    [I(0), "\x05"],
  ]);
  await bob.check(t, [
    ...named("\0", "canada.government.primeminister", "a", "\x09"),
    ...named("\0", CHINESE, "b", "\0"),
    ["\x05", "\x01"],
    [I(0), "\x01"],
    ["\x06", from("one")],
    ["\x07", "\0"],
    ["\x05", "\x01"],
    [I(9000), "\x01"],
    ["\x06", from("two\0\xff")],
    ["\x06", ""],
  ]);
  await ann.check(t, letter([CHINESE], "three", "\0"));
  await bob.check(t, [
    ["", from("three")],
    ["\x06", ""],
  ]);
  await pass(9000);
  await bob.check(t, [["", "\x05"]]);
  await ann.check(t, letter([CHINESE], "four", "\0"));
  await bob.check(t, [
    ["\x08", "\0"],
    ["\x05", "\x01"],
    [I(0), "\x05"],
    ["\x03", "\0"],
    ...named("\0", CHINESE, "b", "\x07"),
  ]);
  await ann.check(t, [
    ["\x01", "\0"],
    ["\x01", "\x08"],
    ["\x09", "\0"],
  ]);
  await bob.check(t, [["\x02", "\x01"]]);
  await pass(600_000);
  await bob.check(t, [["", "\x0c"]]);
  const last = raw("postoffice");
  await switchboard.stop();
  await last.check(t, [["", "\x0b"]]);
  t.same([ann.isClosed, bob.isClosed], [true, true]);
});

bothWays(t, "CMEP", async (t, { raw }) => {
  const ADDRESS = " str\n2 46000 Center Oak Plaza\n2 Sterling, VA 20166\n2 \n2 \n";
  await raw("cmep").check(t, [
    ["", /^HLO ferrite\/[\d.]+\n$/],
    ["MSG Mail.list 3 1\n1.\n", "ERR 406 3 1 Session Uninitiated\n"],
    [
      "HLO wavu/1.0 MIDP2 Bluetooth\nHLO wavu/1.0 MIDP 1.0 Bluetooth\nERR 200 3 1 OK\nERR 100 - - Keep-alive\n",
      "ERR 101 - - Alive\n",
    ],
    [
      "MSG Security.Auth.login 3 1\n1:password str=my_password\n1.\n",
      /^ERR 200 3 1 OK\nMSG 3 Security.Auth.login 1\n1:ok int=0\n.*\n1\.\n$/,
    ],
    ["MSG Mail.list 3 1\n1.\n", /^ERR 405 3 1 Method Not Allowed: log in.*\n$/],
    [
      "MSG Security.Auth.login 3 1\n1:user str=K1ABC\n1:password str\n1 this is a singleline of my data\n1.\n",
      /1:ok int=1\n1:user str=K1ABC\n1\.\n$/,
    ],
    [
      `MSG Mail.send a 2\n2:fullname str=Smith, John T.\nMSG Mail.send b 7\n7:to str=K1ABC\n2:to str=K1ABC\n7:body str=quick\n7.\n2:body${ADDRESS.replace(/2 \n$/, "2\n")}2.\n`,
      /^ERR 200 b 7 OK\n(?=.*ERR 200 a 2 OK\n).*7:id int=1\n.*2:id int=2\n2\.\n$/s,
    ],
    [
      "MSG Mail.read 4 2\n2:id int=2\n2.\n",
      new RegExp(`^ERR 200 4 2 OK\nMSG 4 Mail.read 2\n.*2:body${ADDRESS}2\\.\n$`, "s"),
    ],
    ["MSG Mail.delete 4 2\n2:id int=1\n2.\n", /^ERR 200 .*2\.\n$/s],
    ["MSG Mail.list 4 2\n2.\n", /2:count int=1\n2:0.id int=2\n.*2\.\n$/s],
    ["what is this\n", "ERR 400 - - Bad Request\n"],
    ["5:stray str=line\n", "ERR 400 - 5 Bad Request\n"],
    ["MSG Mail.read 4 2\n2:id int=x\n2.\n", "ERR 401 4 2 Malformed Message\n"],
    ["MSG Mail.read 4 2\n2 data first\n2.\n", "ERR 401 4 2 Malformed Message\n"],
    ["MSG Mail.read 4 2\n2.\n", /^ERR 401 4 2 .*"id int".*\n$/],
    ["MSG Weather.get 4 2\n2.\n", "ERR 404 4 2 Module Not Found\n"],
    ["MSG Mail.format 4 2\n2.\n", /^ERR 405 4 2 .*\n$/],
    ["MSS Mail.list 4 2\n2:x str=y\n2.\n", /^ERR 405 4 2 .*MSS has no specified cipher.*\n$/],
  ]);
});
