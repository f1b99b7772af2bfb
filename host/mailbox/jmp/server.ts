import { asRefusal, MAX_NAME_BYTES, textOf, type User } from "../model.js";
import type { Protocol, Session } from "../session.js";
import { noSuchBox } from "../store/mailbox.js";
import { digestOf } from "../store/users.js";
import { isOverflow } from "../wire.js";
import { ERRORS, encodeObject, insideObject } from "./codec.js";
import { Prompt, say } from "./prompt.js";
import { answerJmp } from "./requests.js";

const TRIES = 3;
/** JSON may take six bytes for one. */
const [ESCAPED_BYTES, OTHER_FIELDS_BYTES] = [6, 4096];

async function ask({ wire }: Session, question: string): Promise<Buffer> {
  await wire.write(`${question}: `);
  return wire.line(MAX_NAME_BYTES);
}

async function logIn(session: Session): Promise<User | undefined> {
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const name = session.caller.call ?? textOf(await ask(session, "Callsign")).trim();
      const user = session.userOnAir ?? session.mailbox.users.forCall(name);
      if (!user) throw noSuchBox();
      return await session.signIn(user, digestOf(session.needsPassword(user) ? await ask(session, "Password") : ""));
    } catch (error) {
      await say(session, [`Error: ${asRefusal(error).message}.`]);
    }
  }
  return undefined;
}

/** A line that starts with a brace is JMP, and any other is from a person. */
export const serveJmp: Protocol = async (session) => {
  const { mailbox, wire } = session;
  const user = await logIn(session);
  if (!user) return undefined;
  const prompt = new Prompt(session, user);
  await prompt.greet();
  try {
    for (;;) {
      const line = await wire.line(ESCAPED_BYTES * mailbox.limits.messageBytes + OTHER_FIELDS_BYTES, insideObject());
      const text = line.toString("latin1").trim();
      if (text.startsWith("{")) {
        const reply = answerJmp(mailbox, user, line);
        if (!reply) return undefined;
        await wire.write(encodeObject(reply));
      } else if (text !== "" && !(await prompt.handle(textOf(line)))) return undefined;
    }
  } catch (error) {
    if (isOverflow(error)) return encodeObject({ error: ERRORS.full });
    throw error;
  }
};
