import t from "tap";
import { FlashText } from "../../flash-tools/flash-text.js";
import { translate } from "../../flash-tools/translate.js";

t.test("no memory access escapes its bounds check unnoticed", async (t) => {
  const module = (line) => `preamble\nstatic void w2c_fw_f(w2c_fw*);\n${line}\n`;
  t.match(
    translate(module("var_i0 = i32_load16_s_default32(&instance->w2c_memory, (u64)(var_i0) + 8u);")).source,
    "var_i0 = (u32)AT(s16, var_i0, 8u);",
  );
  t.throws(() => translate(module("var_i0 = i32_load(&instance->w2c_memory, var_i0);")), /uses i32_load/);
  t.throws(() => translate(module("f32 var_f0;")), /uses f32/);
  t.throws(() => translate("something else"), /is wabt the version/);
});

t.test("a function goes to flash unless its name is listed", async (t) => {
  const declared = (name) => `static void w2c_fw_firmware0x2F${name}(w2c_fw*, u32);\n`;
  const names = ["dsp0x2Ffir0x23run", "console0x2Fhelp", "psk0x23run"];
  const { source } = translate(names.map(declared).join(""), /^firmware\/dsp\/fir#/, /psk/);
  t.match(source.split("\n"), [/^static void/, /^static SELDOM_RUN void/, /^static OFTEN_RUN void/]);
});

t.test("text becomes its length and place; comments, imports and names stay", async (t) => {
  const text = new FlashText();
  const source = 'import { a } from "./a"; // "no"\nconst string: string = "a\\r\\"//"; f<string>(\'"\', "");';
  t.equal(
    text.rewrite(source),
    'import { a } from "./a"; // "no"\nconst string: FlashText = changetype<FlashText>(327681); ' +
      "f<FlashText>(changetype<FlashText>(65539), changetype<FlashText>(1));",
  );
  t.equal(String(text.bytes), ' a\r"//');
  t.throws(() => text.rewrite('"µ"'), /plain ASCII/);
});
