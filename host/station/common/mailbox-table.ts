// The station file's [mailbox].

import { z } from "zod";
import { callOf, isArea, isMailboxAddress } from "../../mailbox/forward/address.js";
import { DIALECTS, MAX_MESSAGE_BYTES } from "../../mailbox/model.js";
import { DOOR_NAMES } from "../../mailbox/protocols.js";
import { MAX_DIGIPEATERS } from "../../wire/packet/ax25.js";
import {
  alias,
  callsign,
  endpoint,
  flag,
  listOf,
  matching,
  network,
  oneOf,
  port,
  table,
  text,
  whole,
} from "./schema-parts.js";

/** The ways in to one protocol: TCP, AX.25 and NET/ROM, a NET/ROM service, and SLEP. */
const DOORS = { port, call: callsign, alias, service: whole(1, 0xffff), sap: whole(0, 15) };
const [doors, doorsWithDialect] = [table(DOORS), table({ ...DOORS, dialect: oneOf(DIALECTS) })];

const MAX_PARTNERS = 100;
const MAX_STEPS = 20;

const ADDRESS_ERROR = 'must be a callsign, with its regions if wanted, such as "N0BBS.#NE.MA.USA.NOAM"';
const address = z
  .string({ error: ADDRESS_ERROR })
  .trim()
  .toUpperCase()
  .refine(isMailboxAddress, { error: ADDRESS_ERROR });
const area = text
  .unwrap()
  .toUpperCase()
  .refine(isArea, { error: 'must be a mailbox or a region, such as "N1BBS", "MA.USA.NOAM" or "WW"' });
const line = matching(/^\P{Cc}{1,200}$/u, "must be one line in quotes, of up to 200 characters");
const step = z.union([line.unwrap(), z.strictObject({ send: line.unwrap(), expect: line })], {
  error: 'must be a line in quotes, or { send = "...", expect = "..." }',
});

const FORWARD = table({ ...DOORS, address: address.optional(), sysop: callsign, area: area.optional() })
  .unwrap()
  .refine((forward) => (forward.address ?? forward.call) !== undefined, { error: 'needs "address" or "call"' });

const PARTNER = table({
  address,
  routes: listOf(area),
  bulletins: listOf(area),
  tcp: endpoint.optional(),
  ax25: callsign,
  port: whole(1, 255),
  via: listOf(callsign.unwrap()).refine((path = []) => path.length <= MAX_DIGIPEATERS, {
    error: `may have ${MAX_DIGIPEATERS} callsigns`,
  }),
  netrom: matching(/^[#A-Z0-9]{1,6}(-\d{1,2})?$/i, "must be a node's callsign or alias in quotes")
    .transform((name) => name?.toUpperCase())
    .optional(),
  service: whole(1, 0xffff),
  script: listOf(step).refine((steps = []) => steps.length <= MAX_STEPS, { error: `may have ${MAX_STEPS} lines` }),
  login: line,
  password: line,
  interval: whole(0, 10_080),
  at_once: flag,
})
  .unwrap()
  .refine(({ tcp, ax25, netrom }) => [tcp, ax25, netrom].filter(Boolean).length <= 1, {
    error: 'may have only one of "tcp", "ax25" and "netrom"',
  })
  .refine(({ ax25, port, via }) => ax25 !== undefined || (port ?? via) === undefined, {
    error: 'has "port" or "via", which go with "ax25"; a TCP port is written tcp = "HOST:PORT"',
  });

export const MAILBOX_TABLE = table({
  db: z.string({ error: "must be a file's name in quotes" }).min(1, { error: "must not be empty" }),
  bind: text,
  max_message: whole(1, MAX_MESSAGE_BYTES / 1024),
  max_letters: whole(1, 1_000_000),
  max_bulletins: whole(1, 100_000_000),
  bulletin_days: whole(1, 36_500),
  trusted: listOf(network),
  max_connections: whole(1, 10_000),
  idle: whole(1, 86_400),
  log: flag,
  jmp: doors,
  sbbp: doorsWithDialect,
  sttp: doors,
  dumb: doors,
  postoffice: doorsWithDialect,
  cmep: doors,
  forward: FORWARD.optional(),
  partner: z
    .array(PARTNER, { error: "must be written [[mailbox.partner]]" })
    .max(MAX_PARTNERS, { error: `may be given ${MAX_PARTNERS} times` })
    .optional(),
})
  .unwrap()
  .superRefine(({ forward, partner: partners = [] }, context) => {
    const calls = [forward?.address ?? forward?.call ?? "", ...partners.map(({ address }) => address)].map(callOf);
    const complain = (message: string, ...path: PropertyKey[]): void =>
      context.addIssue({ code: "custom", message, path: ["partner", ...path] });
    if (!forward && partners.length > 0) complain('needs [mailbox.forward], with "address"');
    for (const at of partners.keys())
      if (calls.indexOf(calls[at + 1]) <= at) complain("is this mailbox's, or another partner's", at, "address");
  })
  .optional();

export type MailboxTable = NonNullable<z.infer<typeof MAILBOX_TABLE>>;

export function hasDoor(mailbox: MailboxTable | undefined, ...keys: ("call" | "service" | "sap")[]): boolean {
  // A partner that is called by radio needs the packet stack as much as a callsign does.
  if (keys.includes("call") && mailbox?.partner?.some(({ ax25, netrom }) => ax25 ?? netrom)) return true;
  return DOOR_NAMES.some((name) => keys.some((key) => mailbox?.[name]?.[key] !== undefined));
}
