// TLS and passwords for the gateway's two SMTP sides. A secret is read from a file or the environment, never from a flag.

import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { type Endpoint, isLoopback } from "../../base/network.js";
import { hashPassword } from "../../base/password.js";
import { decodeLines } from "../../base/text.js";

export const RELAY_TLS = ["starttls", "tls", "none"] as const;
/** Submission over TLS from the first byte (RFC 8314). */
const SUBMISSIONS_PORT = 465;

export interface SmtpSecurity {
  smtp_cert?: string;
  smtp_key?: string;
  smtp_user?: string;
  smtp_password_file?: string;
  /** Names with the hashes of their passwords. */
  smtp_users?: Record<string, string>;
  relay_tls?: (typeof RELAY_TLS)[number];
  relay_ca?: string;
  relay_user?: string;
  relay_password_file?: string;
}

export interface ServerSecurity {
  tls?: { cert: Buffer; key: Buffer };
  /** If there are any, a client must be one of them. */
  hashes: Map<string, string>;
}

export interface RelaySecurity {
  tls: (typeof RELAY_TLS)[number];
  ca?: Buffer;
  auth?: { user: string; pass: string };
}

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new Failure(`cannot read ${path}: ${causeOf(error)}`);
  }
}

function passwordOf(side: "smtp" | "relay", file: string | undefined): string {
  const variable = `FERRITE_${side.toUpperCase()}_PASSWORD`;
  const password = file ? decodeLines(read(file))[0] : process.env[variable];
  if (password) return password;
  throw new UsageError(
    file
      ? `${file} has no password on its first line`
      : `${side}_user needs a password, in ${variable} or ${side}_password_file`,
  );
}

export async function serverSecurity({ host }: Endpoint, given: SmtpSecurity): Promise<ServerSecurity> {
  const { smtp_cert: cert, smtp_key: key = cert, smtp_user: user, smtp_users: users = {} } = given;
  if (!cert && key) throw new UsageError("smtp_key needs smtp_cert");
  const tls = cert && key ? { cert: read(cert), key: read(key) } : undefined;
  try {
    if (tls) createSecureContext(tls);
  } catch (error) {
    throw new Failure(`${cert} and ${key} are not a certificate and its key in PEM form: ${causeOf(error)}`);
  }
  const hashes = new Map(Object.entries(users));
  if (user) hashes.set(user, await hashPassword(passwordOf("smtp", given.smtp_password_file)));
  if (hashes.size > 0 && !tls && !isLoopback(host))
    throw new UsageError("passwords would cross the network in the clear; give smtp_cert and smtp_key");
  return { tls, hashes };
}

export function relaySecurity({ host, port }: Endpoint, given: SmtpSecurity): RelaySecurity {
  const { relay_user: user, relay_ca: ca } = given;
  const tls = given.relay_tls ?? (port === SUBMISSIONS_PORT ? "tls" : user || ca ? "starttls" : "none");
  if (user && tls === "none" && !isLoopback(host))
    throw new UsageError('the relay\'s password would cross the network in the clear; leave out relay_tls "none"');
  return {
    tls,
    ca: ca ? read(ca) : undefined,
    auth: user ? { user, pass: passwordOf("relay", given.relay_password_file) } : undefined,
  };
}
