// A board's console, through Web Serial.

import { BOARD_USB_ID, BoardConsole } from "ferrite-tnc/packet";

/** USB has no use for it, but Web Serial demands one. */
const BAUD = 115200;
const BUFFER_BYTES = 65536;

export interface SerialBoard {
  console: BoardConsole;
  /** Resolves when the port is closed, by `close` or because the board has gone. */
  closed: Promise<void>;
  close(): Promise<void>;
}

async function choosePort(): Promise<SerialPort> {
  return navigator.serial.requestPort({ filters: [BOARD_USB_ID] }).catch((error: Error) => {
    if (error.name !== "NotFoundError") throw error;
    throw new Error(
      "no port was chosen. If the list was empty, flash the board first, and use a cable that carries data",
    );
  });
}

export async function connectBoard(): Promise<SerialBoard> {
  const port = await choosePort();
  await port.open({ baudRate: BAUD, bufferSize: BUFFER_BYTES }).catch(() => {
    throw new Error(
      "that port could not be opened. Close any other program that is using it. On Linux, your user must be in the dialout group",
    );
  });
  if (!port.readable || !port.writable) throw new Error("the board has gone");
  const [reader, writer] = [port.readable.getReader(), port.writable.getWriter()];
  // A write fails only when the board has gone, which the reader finds too.
  const console = new BoardConsole((bytes) => void writer.write(bytes).catch(() => {}));

  async function read(): Promise<void> {
    for (let step = await reader.read(); !step.done; step = await reader.read()) console.handleBytes(step.value);
  }

  async function release(): Promise<void> {
    console.close();
    reader.releaseLock();
    await writer.abort().catch(() => {});
    writer.releaseLock();
    await port.close().catch(() => {});
  }

  const closed = read().then(release, release);
  return {
    console,
    closed,
    close: () =>
      reader.cancel().then(
        () => closed,
        () => closed,
      ),
  };
}
