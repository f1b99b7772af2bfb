import { BOARDS } from "../../../flash-tools/catalog.js";
import { inspect, MAX_IMAGE_BYTES, type Rp2040Image } from "../../../flash-tools/rp2040-image.js";
import { fromUf2 } from "../../../flash-tools/uf2.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { openInput, readAtMost } from "../../base/files.js";
import { flashBoard } from "../../device/flasher.js";
import { binaryFor, boardNamed } from "../../device/images.js";
import { log, Progress } from "../shared/terminal.js";

interface FlashOptions {
  board?: string;
  image?: string;
  device?: string;
  drive?: string;
  force?: boolean;
}

async function readImage(file: string): Promise<Rp2040Image> {
  try {
    return inspect(fromUf2(await readAtMost(openInput(file).stream, 2 * MAX_IMAGE_BYTES), "rp2040"));
  } catch (error) {
    throw new Failure(`will not flash ${file}: ${causeOf(error)}`);
  }
}

export async function flash(
  file: string | undefined,
  { board: name, image: imageName, ...target }: FlashOptions,
): Promise<void> {
  const flashable = BOARDS.filter(({ chip }) => chip === "rp2040").map((board) => board.name);
  if (name === undefined)
    throw new UsageError(
      `say how the board is wired with --board (${flashable.join(", ")}): the wrong pins can key a radio`,
    );
  const board = boardNamed(name, imageName);
  if (board.chip !== "rp2040")
    throw new UsageError(`only ${flashable.join(", ")} can be flashed; for ${name}, build a .bin and use dfu-util`);
  const image = file === undefined ? inspect(await binaryFor(board, imageName)) : await readImage(file);
  if (image.board !== name)
    throw new UsageError(`${file} is for ${image.board}, not ${name}: the wrong pins can key a radio`);
  const progress = new Progress();
  const onProgress = (stage: string, share: number): void => progress.update(`${stage} ${Math.round(100 * share)}%`);
  await flashBoard({ ...target, image, log, onProgress }).finally(() => progress.clear());
  process.stdout.write(`flashed and verified ${name}, build ${image.buildId}\n`);
}
