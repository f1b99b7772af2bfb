import { extname } from "node:path";
import { buildImage } from "../../../flash-tools/build.js";
import type { BoardDescription } from "../../../flash-tools/catalog.js";
import { checkCompiler } from "../../../flash-tools/compile.js";
import { packedBinary } from "../../../flash-tools/packed-images.js";
import { toUf2 } from "../../../flash-tools/uf2.js";
import { UsageError } from "../../base/errors.js";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { PACKAGE_ROOT } from "../../base/package-files.js";
import { boardNamed } from "../../device/images.js";
import { log } from "../shared/terminal.js";

interface BuildOptions {
  board: string;
  image?: string;
  output: string;
}

interface Made {
  /** What each ending of a file's name gets, besides UF2. */
  forms: { ".bin": Buffer } & Record<string, Buffer>;
  remark: string;
}

const kib = (bytes: number): string => `${(bytes / 1024).toFixed(1)} KiB`;

async function make(board: BoardDescription, image: string, ending: string): Promise<Made> {
  try {
    await checkCompiler();
  } catch (error) {
    const packed = [".elf", ".wasm"].includes(ending) ? undefined : await packedBinary(PACKAGE_ROOT, board, image);
    if (!packed) throw error;
    return { forms: { ".bin": packed }, remark: "as the package carries it, since there is no compiler" };
  }
  log(`building the ${image} image for ${board.name}`);
  const { binary, elf, wasm, ram } = await buildImage(PACKAGE_ROOT, board, image);
  return {
    forms: { ".bin": binary, ".elf": elf, ".wasm": wasm },
    remark: `RAM ${kib(ram.usedBytes)} of ${kib(ram.totalBytes)} (linear memory ${kib(ram.linearBytes)})`,
  };
}

export async function build({ board: name, image, output: path }: BuildOptions): Promise<void> {
  const board = boardNamed(name, image);
  if (path === STANDARD_STREAM) throw new UsageError("name a file with -o, such as ferrite.uf2");
  const ending = extname(path).toLowerCase();
  const { forms, remark } = await make(board, image ?? board.images[0], ending);
  const output = await Output.open(path);
  await output.write(forms[ending] ?? toUf2(forms[".bin"], board.chip));
  await output.close();
  process.stdout.write(`${path}: flash ${kib(forms[".bin"].length)}, ${remark}\n`);
}
