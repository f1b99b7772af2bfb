// The RP2040 boot ROM's USB protocol (data sheet 2.8.5).

import { FLASH_START, PAGE_BYTES, SECTOR_BYTES } from "./rp2040-image.js";
import { ToolError } from "./tool-error.js";

export const BOOT_LOADER_IDS = { vendorId: 0x2e8a, productId: 0x0003 };
/** That of the RP2350, on a Pico 2. */
export const PICO_2_IDS = { vendorId: 0x2e8a, productId: 0x000f };

const MAGIC = 0x431fd10b;
const COMMAND_BYTES = 32;
const PACKET_BYTES = 64;
const VENDOR_CLASS = 0xff;
const RESET_INTERFACE = 0x41;
const GET_STATUS = 0x42;
const STATUS_BYTES = 16;
const TIMEOUT_MS = 5000;
const REBOOT_DELAY_MS = 200;
const EXCLUSIVE = 1;
const TO_HOST = 0x80;

enum Command {
  ExclusiveAccess = 0x01,
  Reboot = 0x02,
  Erase = 0x03,
  Read = 0x84,
  Write = 0x05,
  ExitXip = 0x06,
}

const REFUSALS = [
  "",
  "unknown command",
  "bad command length",
  "bad transfer length",
  "bad address",
  "bad alignment",
  "interleaved write",
  "rebooting",
];

interface ControlRequest {
  requestType: "vendor";
  recipient: "interface";
  request: number;
  value: number;
  index: number;
}

interface InResult {
  status?: string;
  data?: DataView;
}

/** The part of WebUSB's USBDevice that is used here. */
export interface UsbDevice {
  vendorId: number;
  productId: number;
  configuration?: {
    interfaces: {
      interfaceNumber: number;
      alternate: { interfaceClass: number; endpoints: { endpointNumber: number; direction: string }[] };
    }[];
  } | null;
  open(): Promise<void>;
  close(): Promise<void>;
  claimInterface(interfaceNumber: number): Promise<void>;
  controlTransferOut(request: ControlRequest, data: Uint8Array): Promise<unknown>;
  controlTransferIn(request: ControlRequest, length: number): Promise<InResult>;
  transferOut(endpoint: number, data: Uint8Array, timeoutMs: number): Promise<{ status?: string }>;
  transferIn(endpoint: number, length: number, timeoutMs: number): Promise<InResult>;
}

export type ProgressListener = (stage: "writing" | "verifying", share: number) => void;

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index);
  return bytes;
}

export class Picoboot {
  private token = 0;

  private constructor(
    private readonly device: UsbDevice,
    private readonly interfaceNumber: number,
    private readonly outEndpoint: number,
    private readonly inEndpoint: number,
  ) {}

  /** Throws the system's own error if the device cannot be opened. */
  static async open(device: UsbDevice): Promise<Picoboot> {
    await device.open();
    // Its number depends on whether the drive is offered too.
    const found = device.configuration?.interfaces.find(({ alternate }) => alternate.interfaceClass === VENDOR_CLASS);
    const [out, into] = ["out", "in"].map((way) =>
      found?.alternate.endpoints.find(({ direction }) => direction === way),
    );
    if (!found || !out || !into) throw new ToolError("the boot loader offers no PICOBOOT interface");
    await device.claimInterface(found.interfaceNumber);
    const picoboot = new Picoboot(device, found.interfaceNumber, out.endpointNumber, into.endpointNumber);
    await device.controlTransferOut(picoboot.request(RESET_INTERFACE), new Uint8Array(0));
    return picoboot;
  }

  /**
   * Erases only the sectors that the image needs. The first page, without which the ROM boots nothing, is
   * erased first and written last: a board unplugged half way comes back in its boot loader.
   */
  async flash(binary: Buffer, onProgress: ProgressListener): Promise<void> {
    await this.perform(Command.ExclusiveAccess, Uint8Array.of(EXCLUSIVE));
    await this.perform(Command.ExitXip);
    for (let at = 0; at < binary.length; at += SECTOR_BYTES) {
      await this.perform(Command.Erase, words(FLASH_START + at, SECTOR_BYTES));
      await this.write(binary, Math.max(at, PAGE_BYTES), at + SECTOR_BYTES);
      onProgress("writing", Math.min(1, (at + SECTOR_BYTES) / binary.length));
    }
    for (let at = 0; at < binary.length; at += SECTOR_BYTES) {
      await this.verify(binary, Math.max(at, PAGE_BYTES), at + SECTOR_BYTES);
      onProgress("verifying", Math.min(1, (at + SECTOR_BYTES) / binary.length));
    }
    await this.write(binary, 0, PAGE_BYTES);
    await this.verify(binary, 0, PAGE_BYTES);
    await this.perform(Command.Reboot, words(0, 0, REBOOT_DELAY_MS));
  }

  private async write(binary: Buffer, start: number, end: number): Promise<void> {
    const bytes = binary.subarray(start, end);
    await this.perform(Command.Write, words(FLASH_START + start, bytes.length), bytes.length, bytes);
  }

  private async verify(binary: Buffer, start: number, end: number): Promise<void> {
    const wanted = binary.subarray(start, end);
    const found = await this.perform(Command.Read, words(FLASH_START + start, wanted.length), wanted.length);
    const wrong = wanted.findIndex((byte, index) => found[index] !== byte);
    if (wrong >= 0)
      throw new ToolError(
        `the flash did not take the byte at 0x${(FLASH_START + start + wrong).toString(16)}; the chip may be worn out`,
      );
  }

  private request(request: number): ControlRequest {
    return { requestType: "vendor", recipient: "interface", request, value: 0, index: this.interfaceNumber };
  }

  /** A command, its data, and an empty packet the other way. */
  private async perform(
    command: Command,
    parameters: Uint8Array = Buffer.alloc(0),
    length = 0,
    data?: Uint8Array,
  ): Promise<Uint8Array> {
    const packet = Buffer.alloc(COMMAND_BYTES);
    words(MAGIC, ++this.token, command | (parameters.length << 8), length).copy(packet);
    packet.set(parameters, 16);
    try {
      await this.send(packet);
      if (data) await this.send(data);
      const reply = await this.receive(command & TO_HOST ? length : PACKET_BYTES);
      if (command & TO_HOST) await this.send(new Uint8Array(0));
      return reply;
    } catch (error) {
      throw await this.explain(command, error);
    }
  }

  private async send(bytes: Uint8Array): Promise<void> {
    const { status } = await this.device.transferOut(this.outEndpoint, bytes, TIMEOUT_MS);
    if (status !== "ok") throw new Error(status);
  }

  private async receive(length: number): Promise<Uint8Array> {
    const { status, data } = await this.device.transferIn(this.inEndpoint, length, TIMEOUT_MS);
    if (status !== "ok") throw new Error(status);
    return data ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength) : new Uint8Array(0);
  }

  private async explain(command: Command, error: unknown): Promise<ToolError> {
    const status = await this.device.controlTransferIn(this.request(GET_STATUS), STATUS_BYTES).catch(() => undefined);
    const code = status?.data?.byteLength === STATUS_BYTES ? status.data.getUint32(4, true) : 0;
    if (code !== 0)
      return new ToolError(`the boot loader refused ${Command[command]}: ${REFUSALS[code] ?? `code ${code}`}`);
    const cause = error instanceof Error ? error.message : String(error);
    return new ToolError(
      `lost the board while flashing (${cause}). Plug it in again and run the same command; its settings are safe`,
    );
  }
}
