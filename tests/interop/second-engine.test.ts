import { readFileSync } from "node:fs";
import t from "tap";
import { builtModule } from "../../host/base/built-module.js";
import { builtModulePath } from "../../host/base/package-files.js";
import { Random } from "../../host/base/random.js";
import { toInt16, toRawBytes } from "../../host/signal/audio/pcm.js";
import { transmit, unkiss } from "../support/bench-radio.js";
import { BAUDS, judge, scratch } from "../support/programs.js";
import { concatenate, silence, testFrame, withNoise } from "../support/signals.js";

const text = (bytes) => `"${bytes.toString("hex").replace(/../g, "\\$&")}"`;

/** A module that plays audio to the image and gathers its KISS output, all inside the engine under test. */
function player(command, audio) {
  const copy = (name, from, to, count) =>
    `(local.set $i (i32.const 0)) (block $${name}_end (loop $${name}
       (br_if $${name}_end (i32.ge_u (local.get $i) ${count}))
       (i32.store8 ${to[0]} (i32.add ${to[1]} (local.get $i)) (i32.load8_u ${from[0]} (i32.add ${from[1]} (local.get $i))))
       (local.set $i (i32.add (local.get $i) (i32.const 1))) (br $${name})))`;
  return `(module
    (import "fw" "memory" (memory $fw 2))
    (import "fw" "boot" (func $boot (param i32 i32)))
    (import "fw" "step" (func $step))
    (import "fw" "send" (func $send (param i32 i32) (result i32)))
    (import "fw" "receive" (func $receive (param i32) (result i32)))
    (import "fw" "samplesAddress" (func $samples (result i32)))
    (import "fw" "transferAddress" (func $transfer (result i32)))
    (memory $own ${2 + (audio.length >> 16)})
    (data (memory $own) (i32.const 0) ${text(Buffer.from(command))})
    (data (memory $own) (i32.const 65536) ${text(audio)})
    (func (export "play") (result i32) (local $i i32) (local $at i32) (local $count i32) (local $total i32)
      (call $boot (i32.const 1) (i32.const 0))
      ${copy("command", ["$own", "(i32.const 0)"], ["$fw", "(call $transfer)"], `(i32.const ${command.length})`)}
      (drop (call $send (i32.const 1) (i32.const ${command.length})))
      (local.set $at (i32.const 65536))
      (loop $block
        ${copy("audio", ["$own", "(local.get $at)"], ["$fw", "(call $samples)"], "(i32.const 960)")}
        (call $step)
        (local.set $count (call $receive (i32.const 0)))
        ${copy("output", ["$fw", "(call $transfer)"], ["$own", "(local.get $total)"], "(local.get $count)")}
        (local.set $total (i32.add (local.get $total) (local.get $count)))
        (local.set $at (i32.add (local.get $at) (i32.const 960)))
        (br_if $block (i32.le_u (local.get $at) (i32.const ${65536 + audio.length - 960}))))
      (local.get $total))
    (func (export "byte") (param i32) (result i32) (i32.load8_u $own (local.get 0))))`;
}

function inNode(command, audio) {
  const firmware = new WebAssembly.Instance(builtModule("packet")).exports;
  const memory = Buffer.from(firmware.memory.buffer);
  const output = [];
  firmware.boot(1, 0);
  firmware.send(1, memory.write(command, firmware.transferAddress()));
  for (let at = 0; at + 960 <= audio.length; at += 960) {
    memory.set(audio.subarray(at, at + 960), firmware.samplesAddress());
    firmware.step();
    const count = firmware.receive(0);
    output.push(...memory.subarray(firmware.transferAddress(), firmware.transferAddress() + count));
  }
  return output;
}

for (const mode of Object.keys(BAUDS)) {
  t.test(`wabt's interpreter gives the same frames as Node in ${mode}`, async (t) => {
    const random = new Random(3);
    const bursts = ["none", "fx25-16", "il2p"].map((fec, n) =>
      transmit([testFrame(n, random).subarray(0, 30)], { mode, fec }),
    );
    const signal = concatenate([...bursts, silence(0.4)]).map((sample) => sample / 16384);
    const audio = Buffer.from(toRawBytes(toInt16(withNoise(signal, 9.5, BAUDS[mode], random))));
    const command = `set mode ${mode}\r`;
    const expected = inNode(command, audio);
    t.equal(unkiss(expected).length, 3);

    const script = [
      `(module $fw binary ${text(readFileSync(builtModulePath("packet")))}) (register "fw" $fw)`,
      player(command, audio),
      `(assert_return (invoke "play") (i32.const ${expected.length}))`,
      ...expected.map((byte, at) => `(assert_return (invoke "byte" (i32.const ${at})) (i32.const ${byte}))`),
    ];
    judge("wast2json", ["--enable-multi-memory", scratch("play.wast", script.join("\n")), "-o", scratch("play.json")]);
    const [, passed, total] = /(\d+)\/(\d+) tests passed/.exec(
      judge("spectest-interp", ["--enable-multi-memory", scratch("play.json")]),
    );
    t.equal(passed, total);
    t.ok(Number(passed) > expected.length);
  });
}
