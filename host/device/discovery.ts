import { causeOf, Failure, UsageError } from "../base/errors.js";
import { loadSerialPort } from "./serial.js";

/** The pid.codes pair for testing, which other projects use too: the serial number tells ours apart. */
const VENDOR_ID = "1209";
const PRODUCT_ID = "0001";
export const BOARD_SERIAL = /^FT[0-9A-F]{16}$/i;

export interface PortInfo {
  path: string;
  manufacturer?: string;
  serialNumber?: string;
  pnpId?: string;
  vendorId?: string;
  productId?: string;
}

export type PortLister = () => Promise<PortInfo[]>;

export interface AttachedBoard {
  serialNumber: string;
  dataPath: string;
  consolePath: string;
}

export const listSerialPorts: PortLister = async () => {
  const Port = await loadSerialPort();
  try {
    return await Port.list();
  } catch (error) {
    throw new Failure(`cannot list serial ports (${causeOf(error)}); install udev, or name the port with --device`);
  }
};

/** Linux and Windows name the USB interface; macOS only numbers the paths in that order. */
function interfaceOf({ pnpId }: PortInfo): number {
  return Number(/(?:-if|MI_)(\d\d)/i.exec(pnpId ?? "")?.[1] ?? 0);
}

export function boardsAmong(ports: PortInfo[]): AttachedBoard[] {
  const ours = ports
    .filter(
      (port) =>
        port.vendorId === VENDOR_ID && port.productId === PRODUCT_ID && BOARD_SERIAL.test(port.serialNumber ?? ""),
    )
    .sort((a, b) => interfaceOf(a) - interfaceOf(b) || a.path.localeCompare(b.path, "en", { numeric: true }));
  return [...new Set(ours.map((port) => port.serialNumber ?? ""))].flatMap((serialNumber) => {
    const [data, console] = ours.filter((port) => port.serialNumber === serialNumber);
    return console ? [{ serialNumber, dataPath: data.path, consolePath: console.path }] : [];
  });
}

/** The board with this serial number, or the only one if none is given. */
export async function findBoard(serialNumber: string | undefined, listPorts: PortLister): Promise<AttachedBoard> {
  const boards = boardsAmong(await listPorts()).filter(
    (board) => serialNumber === undefined || board.serialNumber.toUpperCase() === serialNumber.toUpperCase(),
  );
  if (boards.length === 1) return boards[0];
  if (boards.length > 1) {
    throw new UsageError(
      `several boards are attached; choose with --device: ${boards.map((board) => board.serialNumber).join(", ")}`,
    );
  }
  if (serialNumber) throw new Failure(`board ${serialNumber} is not attached; "ferrite devices" lists those that are`);
  throw new Failure("no Ferrite board is attached; plug one in, or choose with --device (try --device simulated)");
}
