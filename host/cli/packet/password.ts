import { createInterface } from "node:readline";
import { UsageError } from "../../base/errors.js";
import { hashPassword } from "../../base/password.js";
import { log } from "../shared/terminal.js";

const MAX_LETTERS = 128;

export async function readPassword(): Promise<string> {
  const { stdin } = process;
  if (stdin.isTTY) log("Type the password, which is not shown, and Enter.");
  // A terminal with no output echoes nothing.
  const lines = createInterface({ input: stdin, terminal: stdin.isTTY });
  const { value: password = "" } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (password === "" || password.length > MAX_LETTERS)
    throw new UsageError(`give a password of 1 to ${MAX_LETTERS} characters on standard input`);
  return password;
}

export async function printHash(): Promise<void> {
  process.stdout.write(`${await hashPassword(await readPassword())}\n`);
}
