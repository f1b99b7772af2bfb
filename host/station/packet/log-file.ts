import { appendFile } from "node:fs/promises";
import { causeOf, UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { counted } from "../../base/text.js";

const MAX_WAITING_LETTERS = 4 * 1024 * 1024;

/** Adds lines to a file in the background. It is opened afresh each time, so it may be renamed or removed at will. */
export class LogFile {
  private waiting = "";
  private writing: Promise<void> | undefined;
  private lostLines = 0;

  private constructor(
    private readonly path: string,
    private readonly log: Log,
  ) {}

  static async open(path: string, log: Log): Promise<LogFile> {
    await appendFile(path, "").catch((error) => {
      throw new UsageError(`cannot write the log ${path}: ${causeOf(error)}`);
    });
    return new LogFile(path, log);
  }

  write(line: string): void {
    if (this.waiting.length > MAX_WAITING_LETTERS) this.lose(1, "the disk is too slow");
    else this.waiting += `${line}\n`;
    this.writing ??= this.drain();
  }

  async close(): Promise<void> {
    await this.writing;
    this.reportLoss();
  }

  private async drain(): Promise<void> {
    while (this.waiting) {
      const text = this.waiting;
      this.waiting = "";
      await appendFile(this.path, text).then(
        () => this.reportLoss(),
        (error) => this.lose(text.split("\n").length - 1, causeOf(error)),
      );
    }
    this.writing = undefined;
  }

  private lose(lines: number, cause: string): void {
    if (this.lostLines === 0) this.log(`cannot write the log ${this.path}: ${cause}`);
    this.lostLines += lines;
  }

  private reportLoss(): void {
    if (this.lostLines > 0) this.log(`the log ${this.path} lacks ${counted(this.lostLines, "line")}`);
    this.lostLines = 0;
  }
}
