import { UsageError } from "../base/errors.js";
import { LOOPBACK } from "../base/network.js";
import { quoted } from "../base/text.js";
import { PROTOCOL_NAMES, type ProtocolName } from "./protocols.js";

const TRANSPORTS = ["tcp", "ax25", "netrom", "slep"] as const;
const FORM = /^(\w+)(?:\+(\w+))?:\/\/(?:([^:/]*)(?::([^/]*))?@)?(\[[^\]]+\]|[^:/@]*)(?::(\d{1,5}))?(?:\/(.*))?$/;

export interface MailUrl {
  protocol: ProtocolName;
  transport: (typeof TRANSPORTS)[number];
  user?: string;
  password?: string;
  /** A computer, a callsign, or a STANAG 5066 address. */
  host: string;
  /** A TCP port, a NET/ROM service, or a SAP. */
  port?: number;
  /** For SBBP and STTP. */
  board?: string;
}

function unescaped(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw new UsageError("write a % in the URL as %25");
  }
}

/** PROTOCOL[+TRANSPORT]://[USER[:PASSWORD]@]HOST[:PORT][/BOARD]. An error never repeats the password. */
export function parseMailUrl(text: string): MailUrl {
  const [whole, scheme, carrier = "tcp", user, password, host, port, board] = FORM.exec(text.trim()) ?? [];
  if (!whole || Number(port) > 0xffff)
    throw new UsageError("a mailbox's URL is like jmp://N0CALL@localhost:8010 or jmp+ax25://N0CALL@N0BBS-1");
  const protocol = PROTOCOL_NAMES.find((name) => name === scheme.toLowerCase());
  const transport = TRANSPORTS.find((name) => name === carrier.toLowerCase());
  if (!protocol) throw new UsageError(`${quoted(scheme)} is not one of ${PROTOCOL_NAMES.join(", ")}`);
  if (!transport) throw new UsageError(`${quoted(carrier)} is not one of ${TRANSPORTS.join(", ")}`);
  if (host === "" && transport !== "tcp") throw new UsageError("the URL does not say which station to call");
  return {
    protocol,
    transport,
    user: unescaped(user),
    password: unescaped(password),
    host: host.replace(/^\[|\]$/g, "") || LOOPBACK,
    port: port === undefined ? undefined : Number(port),
    board: unescaped(board),
  };
}
