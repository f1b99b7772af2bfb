// Given to node by --import, it makes Ferrite believe that it runs on another system, whose packages answer as they do there.
// $OTHER_SYSTEM is JSON: the platform, the serial ports as listed with the pty behind each, and a file to note calls in.

import { appendFileSync } from "node:fs";
import { createRequire, registerHooks } from "node:module";

const { platform, ports, notes } = JSON.parse(process.env.OTHER_SYSTEM);
const { SerialPort: RealPort } = createRequire(import.meta.url)("serialport");
const note = (text) => appendFileSync(notes, `${text}\n`);
const tried = new Set();

class SerialPort extends RealPort {
  static list = async () => ports;

  constructor(options, onOpen) {
    const { pty, isBusyAtFirst } = ports.find(({ path }) => path.toLowerCase() === options.path.toLowerCase());
    const isBusy = isBusyAtFirst && !tried.has(pty);
    tried.add(pty);
    super({ ...options, path: pty, autoOpen: !isBusy }, onOpen);
    if (isBusy) setImmediate(onOpen, new Error(`Opening ${options.path}: Access denied`));
  }

  set({ rts, dtr }, done) {
    done(note(`rts ${rts}, dtr ${dtr}`));
  }
}

const card = (name) => ({ id: 1, name, inputChannels: 1, outputChannels: 2 });

globalThis.standIns = {
  serialport: { SerialPort },
  audify: {
    RtAudio: class {
      constructor(system) {
        this.getDevices = () => [card(platform !== "win32" || system === 7 ? "USB Audio CODEC" : "ASIO4ALL")];
      }
    },
  },
  "node-hid": {
    devices: () => [
      { vendorId: 0x046d, productId: 0xc31c, path: "keyboard" },
      { vendorId: 0x0d8c, productId: 0x0012, path: "HID#VID_0D8C", product: "USB Audio Device" },
    ],
    HIDAsync: {
      open: async (path) => ({
        write: async (bytes) => note(`${path} ${bytes.toString("hex")}`),
        close: async () => {},
      }),
    },
  },
};

registerHooks({
  resolve: (name, context, next) =>
    Object.hasOwn(globalThis.standIns, name)
      ? { url: `data:text/javascript,export default globalThis.standIns["${name}"]`, shortCircuit: true }
      : next(name, context),
});
Object.defineProperty(process, "platform", { value: platform });
if (platform === "win32") process.getuid = undefined;
