// Compiles AssemblyScript on every core. The results are kept in build/, and made again only when their own sources change.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { isMainThread, parentPort, Worker } from "node:worker_threads";

const CACHE = "build/wasm";
const MAX_WORKERS = 4;

/** Adds the file, and every file that it imports, to `sources`. */
function gatherSources(name, sources) {
  if (sources.has(name) || !existsSync(name)) return sources;
  const text = readFileSync(name, "utf8");
  sources.set(name, text);
  for (const [, path] of text.matchAll(/(?:from|import) "(\.[^"]+)"/g))
    gatherSources(join(dirname(name), `${path}.ts`), sources);
  return sources;
}

function digestOf(words) {
  const hash = createHash("sha256").update(JSON.parse(readFileSync("package.json")).devDependencies.assemblyscript);
  hash.update(words.join()).update(readFileSync("asconfig.json"));
  for (const [name, text] of gatherSources(words[0], new Map())) hash.update(name).update(text);
  return hash.digest("hex");
}

/** Each job is the file to make, its entry file, and asc's other words. */
export async function compileWasm(jobs) {
  const planned = jobs.map(([output, ...words]) => ({
    output,
    words,
    kept: join(CACHE, basename(output), digestOf(words)),
  }));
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
