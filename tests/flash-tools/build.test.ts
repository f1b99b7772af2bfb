import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { buildImage } from "../../flash-tools/build.js";
import { translate } from "../../flash-tools/translate.js";
import { toUf2 } from "../../flash-tools/uf2.js";
import { boardNamed } from "../../host/device/images.js";
import { PACKAGE_ROOT } from "../../host/package-files.js";
import { ferrite, scratch } from "../support/programs.js";

t.test("the build reports its sizes, and gives the same bytes from another folder", async (t) => {
  const { status, stdout } = ferrite(["build", "--board", "pico-tnc", "-o", scratch("image.uf2")]);
  t.match(
    { status, stdout },
    { status: 0, stdout: /flash \d+\.\d KiB, RAM 2\d\d\.\d KiB of 264.0 KiB \(linear memory 128.0 KiB\)/ },
  );
  for (const name of ["asconfig.json", "firmware", "hal", "boards"])
    cpSync(join(PACKAGE_ROOT, name), scratch(`elsewhere/${name}`), { recursive: true });
  const { binary, wasm } = await buildImage(scratch("elsewhere"), boardNamed("pico-tnc"), "packet");
  t.ok(readFileSync(scratch("image.uf2")).equals(toUf2(binary, "rp2040")));
  t.equal(
    new WebAssembly.Instance(new WebAssembly.Module(wasm), { env: new Proxy({}, { get: () => () => 0 }) }).exports
      .memory.buffer.byteLength,
    128 * 1024,
  );
});

t.test("a missing compiler is named, with what to install", async (t) => {
  const result = ferrite(["build", "--board", "opentnc", "-o", scratch("none.uf2")], {
    env: { ...process.env, PATH: scratch("") },
  });
  t.match(result, { status: 1, stderr: /needs arm-none-eabi-gcc.*apt install gcc-arm-none-eabi/ });
});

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
