// The page of `ferrite web` in Chromium, and a stand-in for Web Serial.

import { setTimeout } from "node:timers/promises";
import { BLOCK_MS, BLOCK_SAMPLES } from "../../host/device/board.js";
import { openPage } from "./dashboard-page.js";
import { startFerrite } from "./programs.js";

export const serveWeb = async (t) => (await startFerrite(t, ["web", "--port", 0]).said(/is at (\S+)/))[1];

/** `prepare` is given the page before it loads. */
export async function openWeb(t, browser, address, tab, { width, prepare } = {}) {
  const opened = await openPage(t, browser, address, width, prepare);
  await opened.page.click(`nav >> text=${tab}`);
  return opened;
}

export const linesIn = (page, tab) =>
  page.$$eval(`#${tab} .frames summary`, (rows) => rows.map((row) => row.childNodes[1].textContent.trim()));

export async function downloadOf(page, selector) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return download.path();
}

/** Runs in the page. As the real one does, it refuses to open a port twice, or to close one whose streams are locked. */
function installSerial() {
  const portFor = (name) => ({
    readable: null,
    writable: null,
    async open({ baudRate }) {
      if (this.readable) throw new DOMException("The port is already open.", "InvalidStateError");
      if (!baudRate || name === "busy") throw new DOMException("Failed to open serial port.", "NetworkError");
      let source = null;
      this.readable = new ReadableStream({
        start: (controller) => {
          source = controller;
        },
        cancel: () => {
          source = null;
        },
      });
      this.writable = new WritableStream({ write: (bytes) => window.toBoard(name, [...bytes]) });
      // It cuts what comes into pieces of its own.
      window.fromBoard = (bytes) => {
        for (let at = 0; name === "console" && at < bytes.length; at += 61)
          source?.enqueue(Uint8Array.from(bytes.slice(at, at + 61)));
      };
      window.unplug = () => {
        source.error(new DOMException("The device has been lost.", "NetworkError"));
        source = null;
      };
    },
    async close() {
      if (this.readable.locked || this.writable.locked) throw new TypeError("Cannot cancel a locked stream");
      this.readable = this.writable = null;
    },
  });
  const ports = Object.fromEntries(["console", "data", "busy"].map((name) => [name, portFor(name)]));
  window.chosenPort = "console";
  const requestPort = async ({ filters: [{ usbVendorId, usbProductId }] }) => {
    if (!navigator.userActivation.isActive) throw new DOMException("Must be handling a user gesture.", "SecurityError");
    const port = usbVendorId === 0x1209 && usbProductId === 1 && ports[window.chosenPort];
    if (!port) throw new DOMException("No port selected by the user.", "NotFoundError");
    return port;
  };
  Object.defineProperty(navigator, "serial", { value: { requestPort } });
}

/** Keeps a board running behind the stand-in. `audio` is what its radio will play next, and `sent` what it has transmitted. */
export function behindWebSerial(t, board) {
  const rig = { audio: [], sent: [], isRunning: true, unsent: { console: [], data: [] } };
  async function run(page) {
    // It never runs faster than real time.
    for (let pause = Promise.resolve(); rig.isRunning; await pause) {
      pause = setTimeout(BLOCK_MS);
      for (const [name, bytes] of Object.entries(rig.unsent))
        bytes.splice(0, board[name].write(Uint8Array.from(bytes)));
      const block = new Int16Array(BLOCK_SAMPLES);
      block.set(rig.audio.splice(0, BLOCK_SAMPLES));
      const played = board.step ? board.step(block) : board.wait();
      if (board.ptt && played) rig.sent.push(...played);
      board.data.read();
      const bytes = [...board.console.read()];
      if (bytes.length > 0) await page.evaluate((each) => window.fromBoard?.(each), bytes).catch(() => {});
    }
  }
  rig.prepare = async (page) => {
    await page.exposeFunction("toBoard", (name, bytes) => rig.unsent[name].push(...bytes));
    await page.addInitScript(installSerial);
    void run(page);
  };
  t.teardown(() => {
    rig.isRunning = false;
  });
  return rig;
}
