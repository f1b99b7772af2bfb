// DUMB's client for people (part B of its spec).

import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { sleep, WAKEFUL_CLOCK } from "../../base/clock.js";
import { UsageError } from "../../base/errors.js";
import { connectTcp } from "../../base/network.js";
import { safeText } from "../../base/text.js";
import { MailboxError } from "../../mailbox/client-base.js";
import { DumbClient } from "../../mailbox/dumb/client.js";
import { textOf } from "../../mailbox/model.js";
import { log } from "../shared/terminal.js";

const TRIES = 3;
const RETRY_MS = 1000;
const REPLY_SECONDS = 30;

interface Action {
  question?: string;
  run(client: DumbClient, answer: string): Promise<string>;
}

function onBox(
  verb: string,
  result: string,
  act: (client: DumbClient, name: string) => Promise<void>,
): [string, Action] {
  const run = (client: DumbClient, name: string): Promise<string> =>
    act(client, name.trim()).then(() => `Success! Message box '${name.trim()}' is now ${result}.`);
  return [verb, { question: `${verb} which message box?`, run }];
}

const ACTIONS = new Map<string, Action>([
  onBox("create", "created", (client, name) => client.create(name)),
  onBox("delete", "deleted", (client, name) => client.delete(name)),
  onBox("open", "open", (client, name) => client.open(name)),
  onBox("close", "closed", (client, name) => client.closeBox(name)),
  ["next", { run: async (client) => textOf((await client.next()) ?? Buffer.from("There are no more messages.")) }],
  [
    "put",
    { question: "what is the message?", run: (client, text) => client.put(text).then(() => "Success! It is stored.") },
  ],
]);

async function connectPatiently(host: string, port: number): Promise<Socket> {
  for (let tries = 1; tries < TRIES; tries++) {
    const socket = await connectTcp({ host, port }).catch((error) => void log(`${error.message}; trying again`));
    if (socket) return socket;
    await sleep(WAKEFUL_CLOCK, RETRY_MS);
  }
  return connectTcp({ host, port });
}

async function answer(client: DumbClient, action: Action, text: string): Promise<string> {
  try {
    return await action.run(client, text);
  } catch (error) {
    if (!(error instanceof MailboxError || error instanceof UsageError)) throw error;
    return `Error. ${error.message[0].toUpperCase()}${error.message.slice(1)}.`;
  }
}

export async function runDumbTerminal(host: string, port: number): Promise<void> {
  const client = await DumbClient.open(await connectPatiently(host, port), { timeoutSeconds: REPLY_SECONDS });
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const lines = terminal[Symbol.asyncIterator]();
  const say = (text: string): void =>
    void process.stdout.write(
      `${text
        .split(/\r\n?|\n/)
        .map(safeText)
        .join("\n")}\n`,
    );
  const ask = async (prompt: string): Promise<string | undefined> => {
    terminal.setPrompt(prompt);
    process.stdout.write(prompt);
    return (await lines.next()).value;
  };
  say(`Connected to ${host}. For a command list enter 'help'.`);
  try {
    for (let line = await ask("> "); line !== undefined && line.trim() !== "quit"; line = await ask("> ")) {
      const word = line.trim();
      const action = ACTIONS.get(word);
      if (word === "help") say(["quit", ...ACTIONS.keys()].join("\n"));
      else if (!action) say("That is not a command, for a command list enter 'help'.");
      else {
        if (action.question) say(`Okay, ${action.question}`);
        const text = action.question ? await ask(`${word}:> `) : "";
        if (text !== undefined) say(await answer(client, action, text));
      }
    }
  } finally {
    terminal.close();
    await client.close();
  }
  say("Disconnected.");
}
