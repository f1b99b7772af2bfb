import { asciiJson, edited } from "../../base/text.js";
import { asRefusal, MAX_NAME_BYTES, textOf, type User } from "../model.js";
import type { Protocol, Session } from "../session.js";
import { noSuchBox } from "../store/mailbox.js";
import { digestOf } from "../store/users.js";
import { isOverflow } from "../wire.js";
import { ERRORS, encodeObject, insideObject, jmpHeader } from "./codec.js";
import { Prompt, say } from "./prompt.js";
import { answerJmp } from "./requests.js";

const TRIES = 3;
const ITEMS_AT_ONCE = 100;
const ID_BYTES = 8;
const MAX_COMMAND_BYTES = 1024;
/** JSON may take six bytes for one. */
const [ESCAPED_BYTES, OTHER_FIELDS_BYTES] = [6, 4096];

async function ask({ wire }: Session, question: string): Promise<Buffer> {
  await wire.write(`${question}: `);
  return wire.line(MAX_NAME_BYTES);
}

export async function logIn(session: Session): Promise<User | undefined> {
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const name = session.caller.call ?? edited(textOf(await ask(session, "Callsign"))).trim();
      const user = session.userOnAir ?? session.mailbox.users.forCall(name);
      if (!user) throw noSuchBox();
      return await session.signIn(user, digestOf(session.needsPassword(user) ? await ask(session, "Password") : ""));
    } catch (error) {
      await say(session, [`Error: ${asRefusal(error).message}.`]);
    }
  }
  return undefined;
}

/** In parts, since a list may come to 100 MB. */
async function sendList({ wire, mailbox }: Session, ids: number[]): Promise<void> {
  let isFirst = true;
  const partFrom = (at: number): string => {
    const items = asciiJson(mailbox.listings.headersOf(ids.slice(at, at + ITEMS_AT_ONCE)).map(jmpHeader)).slice(1, -1);
    const comma = items && !isFirst ? "," : "";
    isFirst &&= !items;
    return `${at === 0 ? '{"msgs":[' : ""}${comma}${items}${at + ITEMS_AT_ONCE >= ids.length ? "]}\r" : ""}`;
  };
  wire.hold("list", ID_BYTES * ids.length);
  for (let at = 0; at === 0 || at < ids.length; at += ITEMS_AT_ONCE) await wire.write(partFrom(at));
  wire.hold("list", 0);
}

/**
 * A line that starts with a brace is JMP, and any other is from a person. Resolves false after the last.
 * It does not wait itself, so that the line is not kept while the reply goes.
 */
function serveLine(session: Session, user: User, prompt: Prompt, line: Buffer): Promise<boolean> {
  const text = line.toString("latin1").trim();
  session.confirm(user);
  if (text === "") return Promise.resolve(true);
  if (!text.startsWith("{")) return prompt.handle(textOf(line.subarray(0, MAX_COMMAND_BYTES)));
  const reply = answerJmp(session.mailbox, user, line);
  if (!reply) return Promise.resolve(false);
  return (Array.isArray(reply) ? sendList(session, reply) : session.wire.write(encodeObject(reply))).then(() => true);
}

/** Greets a user who has logged in, and serves each line that `intercept` does not. That resolves false to end the session. */
export async function converse(
  session: Session,
  user: User,
  intercept: (line: Buffer) => Promise<boolean> | undefined = () => undefined,
): Promise<string | undefined> {
  const { mailbox, wire } = session;
  const prompt = new Prompt(session, user);
  const maxBytes = ESCAPED_BYTES * mailbox.limits.messageBytes + OTHER_FIELDS_BYTES;
  const serve = (line: Buffer): Promise<boolean> => intercept(line) ?? serveLine(session, user, prompt, line);
  await prompt.greet();
  try {
    while (await wire.line(maxBytes, insideObject()).then(serve));
    return undefined;
  } catch (error) {
    if (isOverflow(error)) return encodeObject({ error: ERRORS.full });
    throw error;
  }
}

export const serveJmp: Protocol = async (session) => {
  const user = await logIn(session);
  return user && converse(session, user);
};
