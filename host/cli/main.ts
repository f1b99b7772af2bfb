#!/usr/bin/env node
import { CommanderError } from "commander";
import { ToolError } from "../../flash-tools/tool-error.js";
import { causeOf, Failure, UsageError } from "../base/errors.js";
import { ReaderGone } from "../base/files.js";
import { createProgram } from "./program.js";
import { log } from "./shared/terminal.js";

/** Says what went wrong and returns the exit status. */
function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  // A reader that has seen enough, such as head, is no failure.
  if (error instanceof ReaderGone) return 0;
  const message =
    error instanceof Failure || error instanceof ToolError
      ? error.message
      : `internal error, please report it: ${causeOf(error)}`;
  log(message.replace(/^/gm, "ferrite: "));
  if (process.env.FERRITE_DEBUG && error instanceof Error) log(error.stack ?? "");
  return error instanceof UsageError ? 2 : 1;
}

// A station keeps running, and PTT under control, when the reader of its messages goes away.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
process.on("uncaughtException", (error) => process.exit(report(error)));

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
