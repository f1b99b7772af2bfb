import { existsSync } from "node:fs";
import { Duplex } from "node:stream";
import { BoardStreams } from "../../host/device/board-streams.js";
import { pace } from "../../host/device/pacer.js";
import { scratch, start, until } from "./programs.js";

/** A serial port at `path`, whose far end is `stream`. `unplug` makes it vanish. */
export async function pty(t, name) {
  const path = scratch(name);
  const socat = start(t, "socat", ["-", `pty,raw,echo=0,link=${path}`]);
  await until(() => existsSync(path), "the pty");
  const stream = Duplex.from({ readable: socat.child.stdout, writable: socat.child.stdin }).on("error", () => {});
  return { path, stream, unplug: () => socat.stop() };
}

/** A stepped board behind two ptys, as the system would list one of ours. */
export async function pluggedIn(t, board, serialNumber, name) {
  const [data, console] = [await pty(t, `${name}0`), await pty(t, `${name}1`)];
  const streams = new BoardStreams(board);
  const stop = new AbortController();
  const plugged = { audio: new Int16Array(0), present: true, onStopped: () => {} };
  data.stream.pipe(streams.data).pipe(data.stream);
  console.stream.pipe(streams.console).pipe(console.stream);
  plugged.ports = [console, data].map(({ path }, n) => ({
    path,
    serialNumber,
    vendorId: "1209",
    productId: "0001",
    pnpId: `usb-Ferrite-if0${2 - 2 * n}`,
  }));
  plugged.unplug = () => {
    plugged.present = false;
    stop.abort();
    return Promise.all([data.unplug(), console.unplug()]);
  };
  t.teardown(() => stop.abort());
  pace(() => {
    const block = new Int16Array(480);
    block.set(plugged.audio.subarray(0, 480));
    plugged.audio = plugged.audio.subarray(480);
    if (board.session?.strict.ended === "boot loader")
      return plugged.present && plugged.unplug().then(plugged.onStopped);
    board.step(block);
    streams.pump();
  }, stop.signal);
  return plugged;
}
