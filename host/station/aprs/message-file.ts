// Where a station keeps its messages: one JSON file, replaced whole at each change.

import { rename, writeFile } from "node:fs/promises";
import { z } from "zod";
import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { openInput, readAtMost } from "../../base/files.js";
import type { Log } from "../../base/log.js";
import { MESSAGE_STATES } from "../dashboard/events.js";
import { MAX_MESSAGES, type MessageBook } from "./messenger.js";
import type { AprsStation } from "./tables.js";

const FORMAT_VERSION = 1;
const MAX_FILE_BYTES = 2 * 1024 * 1024;

const STORED = z.object({
  version: z.literal(FORMAT_VERSION),
  nextId: z.int().min(1).max(99_999),
  messages: z
    .array(
      z.object({
        from: z.string(),
        to: z.string(),
        text: z.string(),
        id: z.string().optional(),
        state: z.enum(MESSAGE_STATES),
        tries: z.int().min(0),
        timeMs: z.number(),
      }),
    )
    .max(MAX_MESSAGES),
});

export const messageFileOf = ({ call, messages }: AprsStation): string => messages?.file ?? `messages-${call}.json`;

/** A file that cannot be understood is refused, so that it is never written over. */
export async function loadMessages(path: string): Promise<MessageBook> {
  try {
    const text = new TextDecoder().decode(await readAtMost(openInput(path).stream, MAX_FILE_BYTES));
    const stored = JSON.parse(text.trim() || JSON.stringify({ version: FORMAT_VERSION, nextId: 1, messages: [] }));
    if (stored?.version > FORMAT_VERSION) throw new Failure("a newer Ferrite wrote it");
    const { nextId, messages } = STORED.parse(stored);
    return { nextId, messages };
  } catch (error) {
    if (errorCode(error) === "ENOENT") return { nextId: 1, messages: [] };
    const cause = error instanceof SyntaxError || error instanceof z.ZodError ? "it is damaged" : causeOf(error);
    throw new UsageError(
      `cannot read the messages in ${path}: ${cause}; move it away, or name another "file" under [messages]`,
    );
  }
}

/** Writes in the background, so that a slow disk cannot hold up the radio. */
export class MessageSaver {
  private writing = Promise.resolve();
  private isWaiting = false;
  private fault: string | undefined;

  constructor(
    private readonly path: string,
    private readonly book: MessageBook,
    private readonly log: Log,
  ) {}

  save(): void {
    if (!this.isWaiting) this.writing = this.writing.then(() => this.write());
    this.isWaiting = true;
  }

  /** Tries once more if the last write failed. */
  async close(): Promise<void> {
    if (this.fault) this.save();
    await this.writing;
  }

  private async write(): Promise<void> {
    const draft = `${this.path}.new`;
    this.isWaiting = false;
    try {
      const text = JSON.stringify({ version: FORMAT_VERSION, ...this.book }, undefined, 1);
      await writeFile(draft, `${text}\n`, { flush: true });
      await rename(draft, this.path);
      this.fault = undefined;
    } catch (error) {
      if (this.fault !== causeOf(error)) this.log(`cannot save the messages in ${this.path}: ${causeOf(error)}`);
      this.fault = causeOf(error);
    }
  }
}
