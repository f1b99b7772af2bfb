import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { STANDARD_STREAM } from "../../base/files.js";
import { PACKAGE_ROOT } from "../../base/package-files.js";
import { log } from "../shared/terminal.js";

interface InitFlags {
  call?: string;
  address?: string;
  output: string;
}

export async function init(use: string, flags: InitFlags): Promise<void> {
  const [key, other] = use === "hf" ? (["address", "call"] as const) : (["call", "address"] as const);
  const { [key]: value, output: path } = flags;
  if (flags[other] !== undefined) throw new UsageError(`a station for ${use} takes --${key}, not --${other}`);
  const template = await readFile(join(PACKAGE_ROOT, "setup", `${use}.toml`), "utf8");
  const text = template.replace(new RegExp(`^# ${key} = \\S+ +`, "m"), (line) =>
    value === undefined ? line : `${key} = "${value}" `.padEnd(line.length),
  );
  if (path === STANDARD_STREAM) return void process.stdout.write(text);
  try {
    await writeFile(path, text, { flag: "wx" });
  } catch (error) {
    const cause = errorCode(error) === "EEXIST" ? "it is there already; name another with -o" : causeOf(error);
    throw new Failure(`cannot write ${path}: ${cause}`);
  }
  const first = value === undefined ? `Fill in its "${key}"` : "Read it through";
  log(`wrote ${path}. ${first}, check it with "ferrite doctor ${path}", then "ferrite run ${path}"`);
}
