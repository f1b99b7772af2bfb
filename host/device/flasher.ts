import {
  BOOT_LOADER_IDS,
  PICO_2_IDS,
  Picoboot,
  type ProgressListener,
  type UsbDevice,
} from "../../flash-tools/picoboot.js";
import type { Rp2040Image } from "../../flash-tools/rp2040-image.js";
import { toUf2 } from "../../flash-tools/uf2.js";
import { copyToDrive, findBootDrives, isBootDrive } from "../../flash-tools/uf2-drive.js";
import { sleep, WAKEFUL_CLOCK } from "../base/clock.js";
import { causeOf, Failure, UsageError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { loadOptional } from "../base/optional-package.js";
import { type AttachedBoard, ask, askStatus } from "./attached-board.js";
import { confirmedBoards, findBoard, listSerialPorts, type PortLister } from "./discovery.js";
import { identifyBoard } from "./open-remote.js";
import { permissionAdvice } from "./permissions.js";

export const NO_PICO_2 =
  "that is a Pico 2, whose RP2350 chip Ferrite does not support; it needs the first Pico, with an RP2040";

/** How the flasher sees the computer's USB. */
export interface UsbSystem {
  listPorts: PortLister;
  listDevices(): Promise<UsbDevice[]>;
  findDrives(id?: "RP2350"): Promise<string[]>;
  /** How long a board may take to come back after a restart. */
  patienceMs: number;
}

export const REAL_USB: UsbSystem = {
  listPorts: listSerialPorts,
  listDevices: async () => {
    const { WebUSB } = await loadOptional<{ WebUSB: new (options: object) => { getDevices(): Promise<UsbDevice[]> } }>(
      "usb",
      "PICOBOOT",
    );
    return new WebUSB({ allowedDevices: [BOOT_LOADER_IDS, PICO_2_IDS] }).getDevices();
  },
  findDrives: findBootDrives,
  patienceMs: 15_000,
};

interface FlashRequest {
  image: Rp2040Image;
  /** A running board's serial number or port. */
  device?: string;
  /** A mounted boot drive, to use instead of PICOBOOT. */
  drive?: string;
  /** Allows replacing an image made for another board. */
  force?: boolean;
  log: Log;
  onProgress: ProgressListener;
}

export async function listBootLoaders(system: UsbSystem): Promise<UsbDevice[]> {
  const devices = await system.listDevices().catch(() => []);
  return devices.filter(
    ({ vendorId, productId }) => vendorId === BOOT_LOADER_IDS.vendorId && productId === BOOT_LOADER_IDS.productId,
  );
}

export async function hasPico2(system: UsbSystem): Promise<boolean> {
  const devices = await system.listDevices().catch(() => []);
  const drives = await Promise.all((await system.findDrives("RP2350")).map((drive) => isBootDrive(drive, "RP2350")));
  return (
    drives.includes(true) ||
    devices.some(({ vendorId, productId }) => vendorId === PICO_2_IDS.vendorId && productId === PICO_2_IDS.productId)
  );
}

class Flasher {
  /** Why PICOBOOT could not be used, if a boot loader was seen. */
  private obstacle: string | undefined;

  constructor(
    private readonly request: FlashRequest,
    private readonly system: UsbSystem,
  ) {}

  async run(): Promise<void> {
    const { drive, device } = this.request;
    if (drive !== undefined && (await isBootDrive(drive, "RP2350"))) throw new UsageError(NO_PICO_2);
    if (drive !== undefined && !(await isBootDrive(drive)))
      throw new UsageError(`${drive} is not the drive of an RP2040 in its boot loader`);
    const waiting =
      drive !== undefined || (await listBootLoaders(this.system)).length + (await this.system.findDrives()).length > 0;
    if (waiting && device !== undefined)
      throw new UsageError("a board is already in its boot loader; leave out --device to flash it, or unplug it");
    const board = waiting ? undefined : await this.restartIntoBootLoader();
    const others = (await this.attached())
      .map(({ serialNumber }) => serialNumber)
      .filter((serial) => serial !== board?.serialNumber);
    const route = drive ?? (await this.poll(() => this.findRoute(), board ? this.system.patienceMs : 0));
    if (route === undefined)
      throw new Failure(
        this.obstacle ?? "the board did not come back in its boot loader; plug it in with BOOTSEL held",
      );
    const { image, onProgress } = this.request;
    if (typeof route !== "string") await this.writeByPicoboot(route);
    else await copyToDrive(route, toUf2(image.binary, "rp2040"), (share) => onProgress("writing", share));
    await this.awaitReturn(typeof route === "string" ? "copied" : "written and read back", others);
  }

  private async attached(): Promise<AttachedBoard[]> {
    return confirmedBoards(await this.system.listPorts().catch(() => []));
  }

  private async restartIntoBootLoader(): Promise<AttachedBoard> {
    const { image, device, force, log } = this.request;
    const { listPorts } = this.system;
    if (device === undefined && (await this.attached()).length === 0) {
      if (await hasPico2(this.system)) throw new UsageError(NO_PICO_2);
      const blindness = await this.system.listDevices().then(
        () => "",
        (error) =>
          `. If you have done that, mount its RPI-RP2 drive, since it cannot be seen otherwise: ${causeOf(error)}`,
      );
      throw new Failure(
        `no board found; hold its BOOTSEL button while you plug it in, then run this again${blindness}`,
      );
    }
    const board =
      device === undefined ? await findBoard(undefined, listPorts) : await identifyBoard({ name: device, listPorts });
    if (!board)
      throw new UsageError(
        `${device} is not a Ferrite board; hold BOOTSEL while you plug it in, and leave out --device`,
      );
    const present = (await askStatus(board)).board;
    if (present !== image.board && !force) {
      throw new UsageError(
        `this board runs as ${present}, not ${image.board}, and the wrong pins can key a radio; add --force if you have rewired it`,
      );
    }
    log(`restarting board ${board.serialNumber} into its boot loader`);
    await ask(board, "reboot bootloader");
    return board;
  }

  private async poll<Found>(attempt: () => Promise<Found | undefined>, patienceMs: number): Promise<Found | undefined> {
    for (const deadline = Date.now() + patienceMs; ; await sleep(WAKEFUL_CLOCK, patienceMs / 50)) {
      const found = await attempt();
      if (found !== undefined || Date.now() >= deadline) return found;
    }
  }

  /** PICOBOOT if the system allows it, since it can read back; else the drive. */
  private async findRoute(): Promise<{ picoboot: Picoboot; device: UsbDevice } | string | undefined> {
    const [devices, drives] = [await listBootLoaders(this.system), await this.system.findDrives()];
    if (devices.length > 1 || drives.length > 1)
      throw new UsageError("several boards are in their boot loaders; unplug all but one");
    for (const device of devices) {
      try {
        return { picoboot: await Picoboot.open(device), device };
      } catch (error) {
        const cause = causeOf(error);
        this.obstacle = `cannot open the boot loader: ${/permission|access/i.test(cause) ? permissionAdvice() : cause}`;
        await device.close().catch(() => {});
      }
    }
    return drives[0];
  }

  private async writeByPicoboot({ picoboot, device }: { picoboot: Picoboot; device: UsbDevice }): Promise<void> {
    try {
      await picoboot.flash(this.request.image.binary, this.request.onProgress);
    } finally {
      await device.close().catch(() => {});
    }
  }

  /** An image runs only if its checksum is right, and its console tells that checksum. */
  private async awaitReturn(done: string, others: string[]): Promise<void> {
    const { image } = this.request;
    let obstacle = "it did not appear on USB. Its LED shows how far it got: see docs/reference/boards.md";
    const status = await this.poll(async () => {
      const board = (await this.attached()).find(({ serialNumber }) => !others.includes(serialNumber));
      return (
        board &&
        askStatus(board).catch((error) => {
          obstacle = causeOf(error);
          return undefined;
        })
      );
    }, this.system.patienceMs);
    if (status === undefined)
      throw new Failure(`the image was ${done}, but the board could not be checked: ${obstacle}`);
    const running = status.build;
    if (running !== image.buildId)
      throw new Failure(`the board runs build ${running}, not ${image.buildId}; flash it again`);
  }
}

/** Writes and verifies an image, leaving the settings as they are. */
export function flashBoard(request: FlashRequest, system: UsbSystem = REAL_USB): Promise<void> {
  return new Flasher(request, system).run();
}
