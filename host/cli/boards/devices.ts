import { execFileSync } from "node:child_process";
import { causeOf } from "../../base/errors.js";
import { builtPath } from "../../base/package-files.js";
import { escapeBytes } from "../../base/text.js";
import { boardsAmong } from "../../device/discovery.js";
import { listBootLoaders, REAL_USB, type UsbSystem } from "../../device/flasher.js";
import { CARD_PREFIX } from "../../signal/audio/sound-card.js";
import { log } from "../shared/terminal.js";
import type { CardList } from "./list-cards.js";

export interface ListedDevice {
  kind: "board" | "boot loader" | "serial port" | "sound card";
  /** What to give to --device, --drive or --audio-in. */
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
  const boards = boardsAmong(ports);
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

export async function devices({ json }: { json?: boolean }): Promise<void> {
  const found = [...(await listUsbDevices(REAL_USB)), ...listCards()];
  const lines = found.map(({ kind, name, detail }) =>
    `${kind.padEnd(12)} ${name}  ${escapeBytes(Buffer.from(detail))}`.trimEnd(),
  );
  for (const line of json ? [JSON.stringify(found)] : lines) process.stdout.write(`${line}\n`);
  if (!found.some(({ kind }) => kind === "board"))
    log("no Ferrite board is running; try one with --device emulated:pico-tnc");
}
