// The UF2 files that a packed release carries, so that its users need no compiler.

import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { sourceDigest } from "./build.js";
import { BOARDS, type BoardDescription } from "./catalog.js";
import { fromUf2, toUf2 } from "./uf2.js";

const FOLDER = "images";
const DIGEST_FILE = "sources.txt";

const pathOf = (root: string, board: BoardDescription, image: string): string =>
  join(root, FOLDER, `${board.name}-${image}.uf2`);

export async function writePackedImages(
  root: string,
  binaryOf: (board: BoardDescription, image: string) => Promise<Buffer>,
): Promise<void> {
  await rm(join(root, FOLDER), { recursive: true, force: true });
  await mkdir(join(root, FOLDER));
  const wanted = BOARDS.filter(({ chip }) => chip === "rp2040").flatMap((board) =>
    board.images.map((image) => ({ board, image })),
  );
  await Promise.all(
    wanted.map(async ({ board, image }) =>
      writeFile(pathOf(root, board, image), toUf2(await binaryOf(board, image), board.chip)),
    ),
  );
  await writeFile(join(root, FOLDER, DIGEST_FILE), await sourceDigest(root));
}

/** Nothing if the sources have changed since, as when someone has moved a pin. */
export async function packedBinary(root: string, board: BoardDescription, image: string): Promise<Buffer | undefined> {
  const [digest, file] = await Promise.all(
    [join(root, FOLDER, DIGEST_FILE), pathOf(root, board, image)].map((path) => readFile(path).catch(() => undefined)),
  );
  return file && String(digest) === (await sourceDigest(root)) ? fromUf2(file, board.chip) : undefined;
}
