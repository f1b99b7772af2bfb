// Compiles AssemblyScript on every core. The results are kept in build/, and made again only when a source changes.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { isMainThread, parentPort, Worker } from "node:worker_threads";

const CACHE = "build/wasm";
const MAX_WORKERS = 4;

function digestOfSources() {
  const names = ["firmware", "hal", "boards"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  const hash = createHash("sha256").update(JSON.parse(readFileSync("package.json")).devDependencies.assemblyscript);
  for (const name of ["asconfig.json", ...names.filter((each) => each.endsWith(".ts")).sort()])
    hash.update(name).update(readFileSync(name));
  return hash;
}

/** Each job is the file to make, its entry file, and asc's other words. */
export async function compileWasm(jobs) {
  const sources = digestOfSources();
  const planned = jobs.map(([output, ...words]) => {
    const digest = sources.copy().update(words.join()).update(readFileSync(words[0])).digest("hex");
    return { output, words, kept: join(CACHE, basename(output), digest) };
  });
  const waiting = planned.filter(({ kept }) => !existsSync(kept));
  const work = async () => {
    const worker = new Worker(new URL(import.meta.url));
    while (waiting.length > 0) {
      const { words, kept } = waiting.shift();
      rmSync(dirname(kept), { recursive: true, force: true });
      worker.postMessage([...words, "-o", `${kept}.wasm`]);
      const [errors] = await once(worker, "message");
      if (errors) {
        console.error(errors);
        process.exit(1);
      }
      renameSync(`${kept}.wasm`, kept);
    }
    await worker.terminate();
  };
  await Promise.all(Array.from({ length: Math.min(waiting.length, availableParallelism(), MAX_WORKERS) }, work));
  for (const { output, kept } of planned) {
    mkdirSync(dirname(output), { recursive: true });
    copyFileSync(kept, output);
  }
}

if (!isMainThread) {
  const { default: asc } = await import("assemblyscript/asc");
  parentPort.on("message", async (words) => {
    const { error, stderr } = await asc.main(words);
    parentPort.postMessage(error ? `${stderr}${error.message}` : "");
  });
}
