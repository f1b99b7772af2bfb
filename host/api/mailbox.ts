// ferrite-tnc/mailbox: a client for each of the mailbox's protocols. Each takes any Node stream.

export { type ClientOptions, MailboxError } from "../mailbox/client-base.js";
export { CmepClient, type CmepFields, type CmepHeader } from "../mailbox/cmep/client.js";
export { DumbClient, type DumbOptions } from "../mailbox/dumb/client.js";
export { JmpClient, type JmpFilter, type JmpLogin, type JmpMessage, type JmpStatus } from "../mailbox/jmp/client.js";
export type { JmpHeader } from "../mailbox/jmp/codec.js";
export { type Letter, PostOfficeClient } from "../mailbox/postoffice/client.js";
export { SbbpClient, type SbbpFilter, type SbbpMessage } from "../mailbox/sbbp/client.js";
export { SttpClient, type SttpMessage } from "../mailbox/sttp/client.js";
