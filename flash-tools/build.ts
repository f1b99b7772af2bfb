import { createHash, randomUUID } from "node:crypto";
import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { BOARDS, type BoardDescription, layoutOf } from "./catalog.js";
import { type Compiled, compile } from "./compile.js";
import { seal } from "./rp2040-image.js";

/** Both as the chip's memory.ld and start.c lay it out. */
const RAM = {
  rp2040: { totalBytes: 264 * 1024, stackAndRingBytes: 0x5100 },
  stm32f405: { totalBytes: 128 * 1024, stackAndRingBytes: 0xe00 },
};
const SOURCE_FOLDERS = ["firmware", "hal", "boards"];

interface BuiltImage extends Compiled {
  ram: { usedBytes: number; totalBytes: number; linearBytes: number };
}

export async function buildImage(
  root: string,
  board: BoardDescription,
  image: string,
  entry?: string,
): Promise<BuiltImage> {
  const layout = layoutOf(board, image);
  const compiled = await compile({
    root,
    entry: entry ?? `boards/${board.name}/${image}.ts`,
    image,
    chip: board.chip,
    layout,
  });
  const { ram = 0, bss = 0 } = compiled.sectionBytes;
  const [{ totalBytes, stackAndRingBytes }, { linearBytes }] = [RAM[board.chip], layout];
  return {
    ...compiled,
    binary: board.chip === "rp2040" ? seal(compiled.binary, board.name) : compiled.binary,
    ram: { usedBytes: linearBytes + stackAndRingBytes + ram + bss, totalBytes, linearBytes },
  };
}

/** The same on every system, so that a release packed on one knows its images on another. */
export async function sourceDigest(root: string): Promise<string> {
  const files = ["asconfig.json"];
  for (const folder of SOURCE_FOLDERS) {
    const names = await readdir(join(root, folder), { recursive: true });
    files.push(
      ...names.filter((name) => /\.(ts|c|h|S|ld)$/.test(name)).map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
    );
  }
  const { assemblyscript, wabt } = JSON.parse(await readFile(join(root, "package.json"), "utf8")).devDependencies;
  const hash = createHash("sha256").update(`${assemblyscript} ${wabt}`);
  for (const board of BOARDS)
    for (const image of board.images) hash.update(String(Object.values(layoutOf(board, image))));
  for (const file of files.sort()) hash.update(file).update(await readFile(join(root, file)));
  return hash.digest("hex").slice(0, 16);
}

/** The binary of an image, built only if `cache` has none from the same sources. `onBuild` is told first. */
export async function cachedBinary(
  root: string,
  cache: string,
  board: BoardDescription,
  image: string,
  onBuild: () => void,
): Promise<Buffer> {
  const path = join(cache, `${board.name}-${image}-${await sourceDigest(root)}.bin`);
  const cached = await readFile(path).catch(() => undefined);
  if (cached) return cached;
  onBuild();
  const { binary } = await buildImage(root, board, image);
  try {
    const partial = `${path}.${randomUUID()}`;
    await mkdir(cache, { recursive: true });
    await writeFile(partial, binary);
    await rename(partial, path);
  } catch {
    // Without a cache, the next run only takes longer.
  }
  return binary;
}
