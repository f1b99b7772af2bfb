import { homedir } from "node:os";
import { join } from "node:path";
import { cachedBinary } from "../../flash-tools/build.js";
import { BOARD_NAMES, BOARDS, type BoardDescription } from "../../flash-tools/catalog.js";
import { packedBinary } from "../../flash-tools/packed-images.js";
import { UsageError } from "../base/errors.js";
import { PACKAGE_ROOT } from "../base/package-files.js";
import { quoted } from "../base/text.js";

export function boardNamed(name: string, image?: string): BoardDescription {
  const board = BOARDS.find((candidate) => candidate.name === name);
  if (!board) throw new UsageError(`there is no board ${quoted(name)}; the boards are ${BOARD_NAMES.join(", ")}`);
  if (image !== undefined && !board.images.includes(image))
    throw new UsageError(`${name} has no image ${quoted(image)}; it has ${board.images.join(", ")}`);
  return board;
}

export async function binaryFor(board: BoardDescription, image = board.images[0]): Promise<Buffer> {
  const packed = await packedBinary(PACKAGE_ROOT, board, image);
  if (packed) return packed;
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "ferrite");
  return cachedBinary(PACKAGE_ROOT, cache, board, image, () =>
    process.stderr.write(`building the ${image} image for ${board.name}\n`),
  );
}
