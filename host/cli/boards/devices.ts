import { execFileSync } from "node:child_process";
import { basename } from "node:path";
import { causeOf } from "../../base/errors.js";
import { builtPath } from "../../base/package-files.js";
import { escapeBytes } from "../../base/text.js";
import { confirmedBoards } from "../../device/discovery.js";
import { listBootLoaders, REAL_USB, type UsbSystem } from "../../device/flasher.js";
import { listCm108s } from "../../device/ptt/cm108.js";
import { listGpioChips } from "../../device/ptt/gpio.js";
import { listRunningStations } from "../../device/running-stations.js";
import { CARD_PREFIX } from "../../signal/audio/sound-card.js";
import { log } from "../shared/terminal.js";
import type { CardList } from "./list-cards.js";

interface ListedDevice {
  kind: "board" | "boot loader" | "serial port" | "sound card" | "PTT" | "station";
  /** What to give to --device, --drive, --audio-in or --ptt. */
  name: string;
  detail: string;
}

const PROBE_LIMIT_MS = 20_000;

function orNone(error: unknown): never[] {
  log(causeOf(error));
  return [];
}

export async function listUsbDevices(system: UsbSystem): Promise<ListedDevice[]> {
  const ports = await system.listPorts().catch(orNone);
  const boards = await confirmedBoards(ports);
  const taken = boards.flatMap(({ dataPath, consolePath }) => [dataPath, consolePath]);
  const drives = await system.findDrives();
  const waiting = Math.max(drives.length, (await listBootLoaders(system)).length);
  return [
    ...boards.map(({ serialNumber, dataPath, consolePath }): ListedDevice => {
      return { kind: "board", name: serialNumber, detail: `KISS on ${dataPath}, console on ${consolePath}` };
    }),
    ...Array.from({ length: waiting }, (_, index): ListedDevice => {
      return { kind: "boot loader", name: drives[index] ?? "RP2040", detail: "ready for ferrite flash" };
    }),
    ...ports
      // Linux lists dozens of built-in ports that most computers do not have.
      .filter(({ path }) => !taken.includes(path) && !/^\/dev\/ttyS([4-9]|\d\d)$/.test(path))
      .map(({ path, manufacturer = "" }): ListedDevice => ({ kind: "serial port", name: path, detail: manufacturer })),
  ];
}

function probeCards(): CardList {
  const program = builtPath("list-cards.js");
  try {
    return JSON.parse(String(execFileSync(process.execPath, [program], { stdio: "pipe", timeout: PROBE_LIMIT_MS })));
  } catch (error) {
    return { cards: [], error: `cannot list the sound cards: ${causeOf(error)}` };
  }
}

function listCards(): ListedDevice[] {
  const { cards, driver, error } = probeCards();
  if (error) log(error);
  return cards.map(({ name, channels: { input, output } }) => {
    const detail = input === undefined || output === undefined ? `through ${driver}` : `${input} in, ${output} out`;
    return { kind: "sound card", name: `${CARD_PREFIX}:${name}`, detail };
  });
}

/** rigctld is on the network, and is not looked for. */
async function listKeyers(): Promise<ListedDevice[]> {
  const [cm108s, chips] = await Promise.all([listCm108s().catch(orNone), listGpioChips()]);
  return [
    ...cm108s.map(({ path, product, alsaNames: [card] }): ListedDevice => {
      return { kind: "PTT", name: `cm108:${path}`, detail: card ? `${product}, with sound card ${card}` : product };
    }),
    ...chips.map(({ path, label, lines }): ListedDevice => {
      const detail = lines > 0 ? `${label}, lines 0 to ${lines - 1}` : "not readable by this user";
      return { kind: "PTT", name: `gpio:${basename(path)}:LINE`, detail };
    }),
  ];
}

async function listStations(): Promise<ListedDevice[]> {
  return listRunningStations().map(({ name, description }) => ({ kind: "station", name, detail: description }));
}

export async function devices({ json }: { json?: boolean }): Promise<void> {
  const found = [
    ...(await listUsbDevices(REAL_USB)),
    ...listCards(),
    ...(await listKeyers()),
    ...(await listStations().catch(orNone)),
  ];
  const lines = found.map(({ kind, name, detail }) =>
    `${kind.padEnd(12)} ${name}  ${escapeBytes(Buffer.from(detail))}`.trimEnd(),
  );
  for (const line of json ? [JSON.stringify(found)] : lines) process.stdout.write(`${line}\n`);
  if (!found.some(({ kind }) => kind === "board"))
    log("no Ferrite board is running; try one with --device emulated:pico-tnc");
}
