import { causeOf, Failure, UsageError } from "../base/errors.js";
import { type AttachedBoard, askStatus } from "./attached-board.js";
import { BOARD_USB_ID } from "./board.js";
import { loadSerialPort, PortInUse } from "./serial.js";

const [VENDOR_ID, PRODUCT_ID] = [BOARD_USB_ID.usbVendorId, BOARD_USB_ID.usbProductId].map((id) =>
  id.toString(16).padStart(4, "0"),
);
/** This tells our boards from other projects'. */
const BOARD_SERIAL = /^FT[0-9A-F]{16}$/i;
/** Windows gives the ports of a composite device no serial number, but names them alike up to the last field. */
const WINDOWS_ID = /&MI_\d\d\\([0-9A-F]+&[0-9A-F]+&[0-9A-F]+)&[0-9A-F]{4}$/i;
const WINDOWS_PREFIX = "USB-";

/** By Windows' name for a device, what its console has said that it is called. */
const confirmed = new Map<string, string>();

export const isBoardName = (name: string): boolean => BOARD_SERIAL.test(name) || /^USB(-[0-9A-F]+){3}$/i.test(name);

export interface PortInfo {
  path: string;
  manufacturer?: string;
  serialNumber?: string;
  pnpId?: string;
  vendorId?: string;
  productId?: string;
}

export type PortLister = () => Promise<PortInfo[]>;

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

function boardNameOf({ vendorId, productId, serialNumber = "", pnpId = "" }: PortInfo): string | undefined {
  if (vendorId !== VENDOR_ID || productId !== PRODUCT_ID) return undefined;
  if (BOARD_SERIAL.test(serialNumber)) return serialNumber;
  const [, device] = WINDOWS_ID.exec(pnpId) ?? [];
  return device && WINDOWS_PREFIX + device.replaceAll("&", "-").toUpperCase();
}

/** From the list alone. On Windows, another project's device with the same test numbers may be among them. */
export function boardsAmong(ports: PortInfo[]): AttachedBoard[] {
  const sorted = ports.toSorted(
    (a, b) => interfaceOf(a) - interfaceOf(b) || a.path.localeCompare(b.path, "en", { numeric: true }),
  );
  return [...new Set(sorted.flatMap((port) => boardNameOf(port) ?? []))].flatMap((serialNumber) => {
    const [data, console] = sorted.filter((port) => boardNameOf(port) === serialNumber);
    return console ? [{ serialNumber, dataPath: data.path, consolePath: console.path }] : [];
  });
}

/** A board whose console is in use gets the benefit of the doubt. */
async function confirm(board: AttachedBoard): Promise<AttachedBoard[]> {
  const { serialNumber: name } = board;
  try {
    if (name.startsWith(WINDOWS_PREFIX) && !confirmed.has(name)) {
      const { image, serialNumber = name } = await askStatus(board);
      if (image === undefined) return [];
      confirmed.set(name, serialNumber);
    }
  } catch (error) {
    if (!(error instanceof PortInUse)) return [];
  }
  return [{ ...board, serialNumber: confirmed.get(name) ?? name }];
}

/** Asks those that have no serial number in the list what they are. */
export async function confirmedBoards(ports: PortInfo[]): Promise<AttachedBoard[]> {
  return (await Promise.all(boardsAmong(ports).map(confirm))).flat();
}

/** The board with this serial number, or the only one if none is given. */
export async function findBoard(serialNumber: string | undefined, listPorts: PortLister): Promise<AttachedBoard> {
  const wanted = serialNumber?.toUpperCase();
  const boards = (await confirmedBoards(await listPorts())).filter(
    (board) => wanted === undefined || board.serialNumber.toUpperCase() === (confirmed.get(wanted) ?? wanted),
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
