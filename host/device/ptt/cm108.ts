// PTT by a pin of a CM108 sound chip, or of the AIOC, which imitates one. Both are set by a USB HID report.

import { constants, existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { loadOptional } from "../../base/optional-package.js";
import { permissionAdvice } from "../permissions.js";
import type { Cm108Keying, PttLine } from "./keying.js";

/** Vendor and product: C-Media, SSS and the AIOC. boards/60-ferrite.rules has the same. */
const KNOWN_IDS = /^(0d8c:(000[89a-f]|001[23]|013[9ac])|0c76:160[57b]|1209:7388)$/;

interface Cm108 {
  path: string;
  product: string;
  /** Its sound card's number and name in ALSA, which only Linux tells. */
  alsaNames: string[];
}

interface Hid {
  write(report: Buffer): Promise<unknown>;
  close(): Promise<void>;
}

/** The part of the node-hid package that is used here. */
interface HidPackage {
  devices(): { vendorId: number; productId: number; path?: string; product?: string }[];
  HIDAsync: { open(path: string): Promise<Hid> };
}

const loadHid = (): Promise<HidPackage> => loadOptional<HidPackage>("node-hid", "a CM108 on this system");
const isKnown = (...ids: number[]): boolean =>
  KNOWN_IDS.test(ids.map((id) => id.toString(16).padStart(4, "0")).join(":"));
const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder).sort() : []);
const textOf = (path: string): string => (existsSync(path) ? readFileSync(path, "utf8").trim() : "");

/** In sysfs, a card's device is an interface of its USB device, and a hidraw's lies within another. */
function listInSysfs(sysfs: string): Cm108[] {
  const [hidraws, cards] = ["hidraw", "sound"].map((name) => join(sysfs, "class", name));
  const deviceOf = (entry: string): string =>
    existsSync(join(entry, "device")) ? realpathSync(join(entry, "device")) : "";
  return namesIn(hidraws).flatMap((name) => {
    const hid = deviceOf(join(hidraws, name));
    const [, vendor, product] = /^HID_ID=\w+:(\w+):(\w+)$/m.exec(textOf(join(hid, "uevent"))) ?? [];
    if (!isKnown(Number.parseInt(vendor, 16), Number.parseInt(product, 16))) return [];
    const usb = dirname(dirname(hid));
    const card = namesIn(cards).find((each) => /^card\d+$/.test(each) && dirname(deviceOf(join(cards, each))) === usb);
    const alsaNames = card ? [card.slice("card".length), textOf(join(cards, card, "id"))] : [];
    return { path: `/dev/${name}`, product: textOf(join(usb, "product")), alsaNames };
  });
}

export async function listCm108s(sysfs = "/sys"): Promise<Cm108[]> {
  if (process.platform === "linux") return listInSysfs(sysfs);
  return (await loadHid())
    .devices()
    .flatMap(({ vendorId, productId, path, product = "" }) =>
      path && isKnown(vendorId, productId) ? { path, product, alsaNames: [] } : [],
    );
}

function isPartOf({ product, alsaNames }: Cm108, card: string): boolean {
  const alsaName = /(?:CARD=|hw:(?!CARD=))([\w-]+)/.exec(card)?.[1];
  if (alsaName) return alsaNames.includes(alsaName);
  const [name, wanted] = [product, card].map((text) => text.toLowerCase());
  return name !== "" && wanted !== "" && (name.includes(wanted) || wanted.includes(name));
}

/** The only one, or else the one that is part of the sound card. */
export function chooseCm108(all: Cm108[], card = ""): string {
  const fitting = all.length > 1 ? all.filter((each) => isPartOf(each, card)) : all;
  if (fitting.length === 1) return fitting[0].path;
  if (all.length === 0) throw new Failure('no CM108 or AIOC is attached; plug it in, or name it as "cm108:PATH"');
  throw new UsageError(`several CM108s are attached; choose one: ${all.map(({ path }) => `cm108:${path}`).join(", ")}`);
}

export async function findCm108({ path, card }: Cm108Keying): Promise<string> {
  return path ?? chooseCm108(await listCm108s(), card);
}

async function openHidraw(path: string): Promise<Hid> {
  const file = await open(path, constants.O_WRONLY | constants.O_NONBLOCK);
  if (!(await file.stat()).isFile()) return file;
  await file.close();
  throw new Failure("it is an ordinary file");
}

function failureOf(path: string, error: unknown): Failure {
  const advice =
    errorCode(error) === "EACCES"
      ? permissionAdvice("audio")
      : `${causeOf(error)}; plug it in, and see "ferrite devices"`;
  return new Failure(`cannot use the CM108 at ${path}: ${advice}`);
}

/** Changes no pin. */
export async function openCm108(keying: Cm108Keying): Promise<PttLine> {
  const path = await findCm108(keying);
  const refuse = (error: unknown): never => {
    throw failureOf(path, error);
  };
  const hid = await (process.platform === "linux" ? openHidraw(path) : (await loadHid()).HIDAsync.open(path)).catch(
    refuse,
  );
  const mask = 1 << (keying.pin - 1);
  return {
    // The report's number, then its four registers: mode, the pins' levels, which pins are outputs, and S/PDIF.
    set: async (isKeyed) =>
      void (await hid.write(Buffer.of(0, 0, isKeyed !== keying.invert ? mask : 0, mask, 0)).catch(refuse)),
    close: () => hid.close(),
  };
}
