import t from "tap";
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
