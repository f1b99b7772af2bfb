import { asRefusal, type RefusalKind, type User } from "../model.js";
import type { Protocol, Session } from "../session.js";
import { type Command, type DumbError, GREETING, isFiller, readCommand } from "./codec.js";

/** Frames of one command can be this many times further apart than TCP's segments. */
const AIR_PAUSE_FACTOR = 40;

const ERRORS: Record<RefusalKind, DumbError> = {
  invalid: "WHAT?",
  missing: "NEXST",
  exists: "EXIST",
  denied: "OPEND",
  busy: "OPEND",
  full: "NOSPC",
};

const refuse = (error: DumbError): string => `ER:${error}`;

async function nextCommand({ wire, mailbox, caller }: Session): Promise<Command> {
  for (;;) {
    wire.skip(isFiller);
    if (wire.pending.length === 0) {
      await wire.more();
      continue;
    }
    const { command, length, pauseMs } = readCommand(wire.pending, mailbox.limits.messageBytes);
    if (pauseMs && (await wire.moreWithin(pauseMs * (caller.isOnAir ? AIR_PAUSE_FACTOR : 1)))) continue;
    wire.take(length);
    return command;
  }
}

/** DUMB has no passwords, so it reaches only its own boxes, and on the air the caller's. */
const mayOpen = (session: Session, box: User): boolean =>
  box.kind === "open" || (box.kind === "call" && session.isCaller(box.name));

/** Looked up afresh, since it may have been given to a callsign or a password meanwhile. */
function openBox(session: Session): User | undefined {
  const box = session.held && session.mailbox.users.find(session.held.name);
  if (!box || box.id !== session.held?.id || !mayOpen(session, box)) session.release();
  return session.held && box;
}

function answerNamed(session: Session, word: string, name: string): string {
  const { users, messages, heldBoxes } = session.mailbox;
  const [box, held] = [
    session.isCaller(name) ? (session.userOnAir ?? users.find(name)) : users.find(name),
    openBox(session),
  ];
  if (word === "CREAT") users.register(name, "open");
  else if (word === "CLSBX") {
    if (!held || held.id !== box?.id) return refuse("NOOPN");
    session.release();
  } else if (!box) return refuse("NEXST");
  else if (word === "OPNBX") {
    // The spec's hole: the first box would stay locked for ever.
    if (held && held.id !== box.id) return refuse("ALOPN");
    if (!mayOpen(session, box)) return refuse("OPEND");
    session.hold(box);
  } else if (box.kind !== "open" || heldBoxes.has(box.id)) return refuse("OPEND");
  else if (messages.lettersIn(box) > 0) return refuse("NOTMT");
  else users.remove(box);
  return "OK!";
}

function answer(session: Session, command: Command): Buffer | string {
  if (command.word === "HELLO") return GREETING;
  if (command.word === "malformed") return refuse("WHAT?");
  if ("name" in command) return answerNamed(session, command.word, command.name);
  const [{ messages }, box] = [session.mailbox, openBox(session)];
  if (!box) return refuse("NOOPN");
  if ("body" in command) {
    messages.deliver(session.userOnAir ?? box, box, { subject: Buffer.of(), body: command.body });
    return `OK!${command.body.length}`;
  }
  const letter = messages.oldestIn(box);
  if (!letter) return refuse("EMPTY");
  const body = messages.body(letter);
  messages.remove(letter);
  return Buffer.concat([Buffer.from(`OK!${body.length}!`), body]);
}

/** Resolves to the last words, if the session is over. */
function serveCommand(session: Session, command: Command): Promise<{ last?: Buffer | string } | undefined> {
  const { word } = command;
  let reply: Buffer | string;
  try {
    reply = word === "GDBYE" ? "" : word === "oversize" ? refuse("NOSPC") : answer(session, command);
  } catch (error) {
    reply = refuse(ERRORS[asRefusal(error).kind]);
  }
  const isError = typeof reply === "string" && reply.startsWith("ER:");
  session.note(isError ? String(reply) : word, isError);
  if (word === "GDBYE" || word === "oversize") return Promise.resolve({ last: reply || undefined });
  return session.wire.write(reply).then(() => undefined);
}

export const serveDumb: Protocol = async (session) => {
  for (;;) {
    const end = await nextCommand(session).then((command) => serveCommand(session, command));
    if (end) return end.last;
  }
};
