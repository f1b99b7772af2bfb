// AssemblyScript to wasm to C to machine code.

import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, posix } from "node:path";
import { promisify } from "node:util";
import type { Chip, Layout } from "./catalog.js";
import { FlashText } from "./flash-text.js";
import { ToolError } from "./tool-error.js";
import { translate } from "./translate.js";

const INSTALL_ADVICE =
  'On Debian or Ubuntu: "sudo apt install gcc-arm-none-eabi libnewlib-arm-none-eabi". ' +
  'On macOS: "brew install --cask gcc-arm-embedded". On Windows: the Arm GNU Toolchain';

const TEXT_READER = "hal/flash-text.ts";
const MEMORY_SIZE = "hal/memory-size.ts";
const IMPORT = /\bfrom "(\.[^"]*?)(?:\.js)?"/g;

const CHIPS: Record<Chip, { processor: string; sources: string[] }> = {
  rp2040: { processor: "cortex-m0plus", sources: ["start.c", "second-stage.S"] },
  stm32f405: { processor: "cortex-m4", sources: ["start.c"] },
};

interface CompileRequest {
  /** The folder that holds asconfig.json. */
  root: string;
  /** From `root`. */
  entry: string;
  /** A target of asconfig.json. */
  image: string;
  chip: Chip;
  layout: Layout;
}

export interface Compiled {
  wasm: Buffer;
  elf: Buffer;
  /** From the start of flash. */
  binary: Buffer;
  /** By the linker's names. */
  sectionBytes: Record<string, number>;
}

async function run(program: string, words: string[], cwd: string): Promise<string> {
  try {
    return (await promisify(execFile)(program, words, { cwd, maxBuffer: 1 << 24 })).stdout;
  } catch (error) {
    const { code, stderr, message } = error as { code?: unknown; stderr?: string; message: string };
    if (code === "ENOENT")
      throw new ToolError(`building an image needs ${program}, which is not installed. ${INSTALL_ADVICE}`);
    if (/nano\.specs|-lc_nano|stdint\.h/.test(stderr ?? ""))
      throw new ToolError(`the compiler's C library is missing. ${INSTALL_ADVICE}`);
    throw new ToolError(`the build failed:\n${(stderr || message).trim().split("\n").slice(0, 40).join("\n")}`);
  }
}

/** Copies the entry and all that it imports into `folder`, with their text taken out. */
async function copySources({ root, entry, layout }: CompileRequest, folder: string): Promise<void> {
  const [text, files] = [new FlashText(), new Set([entry, TEXT_READER])];
  for (const file of files) {
    const source = await readFile(join(root, file), "utf8");
    for (const [, path] of source.matchAll(IMPORT)) files.add(`${posix.join(posix.dirname(file), path)}.ts`);
    await mkdir(dirname(join(folder, file)), { recursive: true });
    await writeFile(join(folder, file), text.rewrite(source));
  }
  await writeFile(join(folder, "text.bin"), text.bytes);
  await writeFile(join(folder, MEMORY_SIZE), `export const LINEAR_BYTES: i32 = ${layout.linearBytes};`);
}

async function toC(request: CompileRequest, folder: string): Promise<void> {
  const { root, entry, image, layout } = request;
  await copySources(request, folder);
  const [asc, wasm2c] = ["asc.mjs", "wasm2c.cjs"].map((name) => join(root, "dist", "compilers", name));
  // Names are kept so that the address of a trap can be looked up. An M0 faults on misaligned access.
  const options = ["--target", image, "--exportStart", "initialise", "--debug", "--runPasses", "alignment-lowering"];
  await run(
    process.execPath,
    [asc, entry, TEXT_READER, "--config", join(root, "asconfig.json"), ...options, "-o", "fw.wasm"],
    folder,
  );
  await run(process.execPath, [wasm2c, "fw.wasm", "-n", "fw", "-o", "fw.c"], folder);
  const { source, memory } = translate(await readFile(join(folder, "fw.c"), "utf8"), layout.inRam, layout.inCache);
  await writeFile(join(folder, "fw.c"), source);
  await writeFile(join(folder, "memory.bin"), memory);
}

async function link({ root, chip, layout }: CompileRequest, folder: string): Promise<void> {
  const { processor, sources } = CHIPS[chip];
  const inChipFolder = (name: string): string => join(root, "boards", chip, name);
  const code = [
    `-mcpu=${processor}`,
    "-mthumb",
    "-O2",
    "-fwhole-program",
    "-fno-strict-aliasing",
    "-ffunction-sections",
    `-DSYSTEM_MHZ=${layout.mhz}`,
    `-DMEMORY_BYTES=${layout.linearBytes}u`,
  ];
  const linking = [
    "-nostartfiles",
    "--specs=nano.specs",
    `-Wl,--gc-sections,--defsym=memory_bytes=${layout.linearBytes}`,
    "-T",
    inChipFolder("memory.ld"),
  ];
  const includes = ["-I.", "-I", join(root, "boards", "runtime")];
  await run(
    "arm-none-eabi-gcc",
    [...code, ...includes, ...linking, ...sources.map(inChipFolder), "-o", "fw.elf"],
    folder,
  );
  await run("arm-none-eabi-objcopy", ["-O", "binary", "fw.elf", "fw.bin"], folder);
}

/** Throws, saying what to install, if the ARM compiler is not there. */
export async function checkCompiler(): Promise<void> {
  await run("arm-none-eabi-gcc", ["--version"], tmpdir());
}

/** The same sources and tools give the same binary, wherever they lie. */
export async function compile(request: CompileRequest): Promise<Compiled> {
  await checkCompiler();
  const folder = await mkdtemp(join(tmpdir(), "ferrite-build-"));
  try {
    await toC(request, folder);
    await link(request, folder);
    const sizes = (await run("arm-none-eabi-size", ["-A", "fw.elf"], folder)).matchAll(/^\.(\w+) +(\d+)/gm);
    const [wasm, elf, binary] = await Promise.all(
      ["wasm", "elf", "bin"].map((kind) => readFile(join(folder, `fw.${kind}`))),
    );
    return {
      wasm,
      elf,
      binary,
      sectionBytes: Object.fromEntries([...sizes].map(([, name, bytes]) => [name, Number(bytes)])),
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
