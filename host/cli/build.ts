import { extname } from "node:path";
import { buildImage } from "../../flash-tools/build.js";
import { toUf2 } from "../../flash-tools/uf2.js";
import { boardNamed } from "../device/images.js";
import { UsageError } from "../errors.js";
import { Output, STANDARD_STREAM } from "../files.js";
import { PACKAGE_ROOT } from "../package-files.js";
import { log } from "./terminal.js";

export interface BuildOptions {
  board: string;
  image?: string;
  output: string;
}

export async function build({ board: name, image: chosen, output: path }: BuildOptions): Promise<void> {
  const board = boardNamed(name, chosen);
  const image = chosen ?? board.images[0];
  if (path === STANDARD_STREAM) throw new UsageError("name a file with -o, such as ferrite.uf2");
  log(`building the ${image} image for ${name}`);
  const { binary, elf, wasm, ram } = await buildImage(PACKAGE_ROOT, board, image);
  const byExtension: Record<string, Buffer> = { ".bin": binary, ".elf": elf, ".wasm": wasm };
  const output = await Output.open(path);
  await output.write(byExtension[extname(path).toLowerCase()] ?? toUf2(binary, board.chip));
  await output.close();
  const kib = (bytes: number): string => `${(bytes / 1024).toFixed(1)} KiB`;
  process.stdout.write(
    `${path}: flash ${kib(binary.length)}, RAM ${kib(ram.usedBytes)} of ${kib(ram.totalBytes)} (linear memory ${kib(ram.linearBytes)})\n`,
  );
}
