import type { z } from "zod";
import { asRefusal, bareCall, Refusal, textOf, type User } from "../model.js";
import { trailOf } from "../store/envelopes.js";
import type { Filter } from "../store/listings.js";
import type { Mailbox } from "../store/mailbox.js";
import { ERRORS, jmpHeader, parseObject, REQUESTS } from "./codec.js";

const USUAL_ITEMS = 500;
const MAX_ITEMS = 20_000;
const KINDS: Record<string, Filter> = { B: { kind: "bulletin" }, P: { kind: "letter" } };
const STATUSES: Record<string, Filter> = { $: { kind: "bulletin" }, R: { isRead: true }, U: { isRead: false } };

const seconds = (ms: number): number => Math.floor(ms / 1000);

function checked<Shape extends z.ZodType>(shape: Shape, request: unknown): z.output<Shape> {
  const { data, success } = shape.safeParse(request);
  if (!success) throw new Refusal("invalid", "a field is missing or malformed");
  return data;
}

function list(mailbox: Mailbox, user: User, request: z.output<typeof REQUESTS.list>): number[] {
  const { offset = 0, maxitems = USUAL_ITEMS, before, after = 0, type, status, to, at, from, subject } = request;
  const [byType, byStatus] = [type ? KINDS[type] : {}, status ? STATUSES[status] : {}];
  if (!byType || !byStatus || (byType.kind === "letter" && byStatus.kind === "bulletin")) return [];
  const [topic, area = at] = to && !mailbox.users.find(to) ? to.split("@") : [to];
  const filter: Filter = {
    ...byType,
    ...byStatus,
    topic: topic || undefined,
    area: area || undefined,
    sender: from ? (mailbox.users.find(from)?.name ?? bareCall(from) ?? from) : undefined,
    subject,
    fromMs: 1000 * after,
    beforeMs: before === undefined ? undefined : 1000 * before,
  };
  const ids = mailbox.listings.idsVisibleTo(user, filter, offset, Math.min(maxitems, MAX_ITEMS + 1));
  if (ids.length > MAX_ITEMS) throw new Refusal("full", `a list may have ${MAX_ITEMS} items`);
  return request.reverse ? ids : ids.reverse();
}

function run(mailbox: Mailbox, user: User, command: string, request: unknown): object {
  const done = (id: number, action: string): object => ({ resource: "message", id: String(id), action });
  switch (command) {
    case "status": {
      const { letters: priv, bulletins: bull, oldestMs, newestMs } = mailbox.listings.totalsFor(user);
      return { msgs: priv + bull, priv, bull, oldest: seconds(oldestMs), newest: seconds(newestMs) };
    }
    case "list":
      return list(mailbox, user, checked(REQUESTS.list, request));
    case "read": {
      const { id, hdrs = 0 } = checked(REQUESTS.read, request);
      const [header, body] = mailbox.read(user, id);
      const envelope = mailbox.envelopes.of(id);
      // The first that was written is the last in the text.
      const trail = hdrs === 0 ? [] : trailOf(envelope).slice(hdrs === 1 ? -1 : 0);
      const text = [...trail, ...(trail.length > 0 ? [""] : []), textOf(body)].join("\r\n");
      return { ...jmpHeader(header), bid: envelope?.bid, text };
    }
    case "send": {
      const { from, to, type, subject, text } = checked(REQUESTS.send, request);
      if (!mailbox.isNameOf(user, from)) throw new Refusal("denied", "that is not your callsign");
      const draft = { subject: Buffer.from(subject), body: Buffer.from(text) };
      const kind = type === "P" ? "letter" : "bulletin";
      return { ...done(mailbox.send(user, kind, to, draft), "created"), note: mailbox.noteFor(kind, to) };
    }
    case "kill": {
      const { id } = checked(REQUESTS.kill, request);
      mailbox.kill(user, id);
      return done(id, "deleted");
    }
    default:
      return { error: "Unknown cmd" };
  }
}

/** A list is an array of IDs. Undefined for "bye", which has no reply. */
export function answerJmp(mailbox: Mailbox, user: User, bytes: Buffer): object | undefined {
  const request = parseObject(bytes);
  if (!request) return { error: ERRORS.invalid };
  if (request.cmd === undefined) return { error: "missing cmd" };
  const command = typeof request.cmd === "string" ? request.cmd.toLowerCase() : "";
  try {
    return command === "bye" ? undefined : run(mailbox, user, command, request);
  } catch (error) {
    return { error: ERRORS[asRefusal(error).kind] };
  }
}
