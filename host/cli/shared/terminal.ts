import type { Input } from "../../base/files.js";

const REDRAW_MS = 200;
const ERASE_LINE = "\r\x1b[K";

/** Progress, summaries and errors go to standard error. */
export function log(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** One line that rewrites itself. It appears only on a terminal, and only once the work has taken a moment. */
export class Progress {
  private drawnAt = performance.now();
  private shown = false;

  update(text: string): void {
    if (!process.stderr.isTTY || performance.now() - this.drawnAt < REDRAW_MS) return;
    process.stderr.write(ERASE_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
    this.drawnAt = performance.now();
    this.shown = true;
  }

  clear(): void {
    if (this.shown) process.stderr.write(ERASE_LINE);
    this.shown = false;
  }
}

/** Passes a file's bytes on, showing how far it has got. */
export async function* showingProgress(
  { stream, size }: Input,
  name: string,
  progress: Progress,
): AsyncGenerator<Buffer> {
  let done = 0;
  for await (const bytes of stream) {
    done += bytes.length;
    progress.update(`${size ? `${Math.floor((100 * done) / size)}%` : `${(done / 1e6).toFixed(1)} MB`} of ${name}`);
    yield bytes;
  }
}

/** Aborts on the first Control-C, Windows' Control-Break or termination request, so that PTT is released and sockets close. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"]) process.once(name, () => controller.abort());
  return controller.signal;
}
