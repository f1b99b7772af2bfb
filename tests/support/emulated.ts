import { fromUf2, toUf2 } from "../../flash-tools/uf2.js";
import { emulateRp2040 } from "../../host/device/emulator/emulate-board.js";
import { throughAdc } from "../../host/device/emulator/emulated-board.js";
import { binaryFor, boardNamed } from "../../host/device/images.js";
import { Bench } from "./bench-radio.js";
import { judge } from "./programs.js";
import { recordings } from "./scenes.js";

/** A board that has just been given power. */
export async function poweredBoard(name = "pico-tnc", image = "packet") {
  const board = boardNamed(name);
  return emulateRp2040(fromUf2(toUf2(await binaryFor(board, image), "rp2040"), "rp2040"), board.pins);
}

export const readyBoard = async (name, image) => (await poweredBoard(name, image)).waitUntilReady();

/** The reply to a control request in hex, or "stall". */
export function usbRequest(board, parts) {
  let outcome = null;
  board.session.usb.request(parts, (reply) => {
    outcome = reply?.toString("hex") ?? "stall";
  });
  while (outcome === null) board.wait();
  return outcome;
}

/** Plays the same 12-bit samples to the emulated chip and the virtual board. Returns how many frames they heard. */
export async function compareWithVirtual(t, pattern, maxSeconds = Number.POSITIVE_INFINITY) {
  const files = recordings(pattern).filter(({ file }) => Number(judge("soxi", ["-D", file])) <= maxSeconds);
  const settings = { mode: files[0].mode };
  const [emulated, virtual] = [new Bench(settings, await readyBoard()), new Bench(settings)];
  for (const { name, file } of files) {
    const raw = judge(
      "sox",
      ["-V1", "-D", file, "-r", 48000, "-b", 16, "-e", "signed", "-t", "raw", "-", "remix", 1, "gain", "-n", -3],
      { encoding: "buffer" },
    );
    const samples = new Int16Array(Uint8Array.from(raw).buffer).map(throughAdc);
    t.same(emulated.play(samples, 0.2).frames, virtual.play(samples, 0.2).frames, name);
  }
  t.same(emulated.drops, {}, "no sample or frame was lost");
  return emulated.frames.length;
}
