// The UF2 files that a packed release carries, so that its users need no compiler.

import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { sourceDigest } from "./build.js";
import { BOARDS, type BoardDescription } from "./catalog.js";
import { fromUf2, toUf2 } from "./uf2.js";

const FOLDER = "images";
const DIGEST_FILE = "sources.txt";

const PACKED = BOARDS.filter(({ chip }) => chip === "rp2040").flatMap((board) =>
  board.images.map((image) => ({ board, image })),
);

export interface PackedImage {
  board: string;
  image: string;
  /** Of its UF2 file. */
  name: string;
  file: Buffer;
}

const nameOf = (board: BoardDescription, image: string): string => `${board.name}-${image}.uf2`;
const pathOf = (root: string, board: BoardDescription, image: string): string =>
  join(root, FOLDER, nameOf(board, image));

export async function writePackedImages(
  root: string,
  binaryOf: (board: BoardDescription, image: string) => Promise<Buffer>,
): Promise<void> {
  await rm(join(root, FOLDER), { recursive: true, force: true });
  await mkdir(join(root, FOLDER));
  await Promise.all(
    PACKED.map(async ({ board, image }) =>
      writeFile(pathOf(root, board, image), toUf2(await binaryOf(board, image), board.chip)),
    ),
  );
  await writeFile(join(root, FOLDER, DIGEST_FILE), await sourceDigest(root));
}

/** None if the sources have changed since, as when someone has moved a pin. */
export async function packedImages(root: string): Promise<PackedImage[]> {
  const digest = await readFile(join(root, FOLDER, DIGEST_FILE), "utf8").catch(() => undefined);
  if (digest === undefined || digest !== (await sourceDigest(root))) return [];
  const images = PACKED.map(async ({ board, image }) => {
    const file = await readFile(pathOf(root, board, image)).catch(() => undefined);
    return file ? [{ board: board.name, image, name: nameOf(board, image), file }] : [];
  });
  return (await Promise.all(images)).flat();
}

export async function packedBinary(root: string, board: BoardDescription, image: string): Promise<Buffer | undefined> {
  const packed = (await packedImages(root)).find(({ name }) => name === nameOf(board, image));
  return packed && fromUf2(packed.file, board.chip);
}
