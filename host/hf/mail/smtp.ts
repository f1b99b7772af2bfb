import { createTransport } from "nodemailer";
import { SMTPServer } from "smtp-server";
import { sleep, WALL_CLOCK } from "../../base/clock.js";
import { causeOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Endpoint } from "../../base/network.js";
import { isPassword } from "../../base/password.js";
import { PasswordTries } from "../../base/password-tries.js";
import { TcpServer } from "../../base/tcp-server.js";
import { MAILBOX, MAX_RECIPIENTS, MailError, type Refusal } from "./mail.js";
import type { Courier, PostRoom } from "./post-room.js";
import type { RelaySecurity, ServerSecurity } from "./smtp-security.js";

const MAX_CLIENTS = 16;
const FREE_TRIES = 3;
const LOGIN_NEEDED = 530;
/** CFTP's limit on its list of addresses. */
const MAX_LIST_LETTERS = 10_000;

/** Returns its port, and how to close it. */
export async function listenForSmtp(
  room: PostRoom,
  name: string,
  endpoint: Endpoint,
  { tls, hashes }: ServerSecurity,
  log: Log,
): Promise<[number, () => Promise<void>]> {
  const malformed = (address: string): MailError | undefined =>
    MAILBOX.test(address) ? undefined : new MailError(553, "only plain ASCII addresses can cross");
  const tries = new PasswordTries(WALL_CLOCK, (ms) => sleep(WALL_CLOCK, ms), FREE_TRIES);
  let isClosing = false;
  const server = new SMTPServer({
    name,
    size: room.maxBytes,
    ...tls,
    disabledCommands: [...(hashes.size > 0 ? [] : ["AUTH"]), ...(tls ? [] : ["STARTTLS"])],
    allowInsecureAuth: !tls,
    onAuth: async ({ username, password }, { remoteAddress }, done) => {
      if (await tries.judge(remoteAddress, () => isPassword(password ?? "", hashes.get(username ?? ""))))
        return done(null, { user: username });
      // Not the name, which may be a password typed in the wrong place.
      log(`${remoteAddress} gave SMTP a wrong name or password`);
      done(new MailError(535, "wrong name or password"));
    },
    disableReverseLookup: true,
    hideSMTPUTF8: true,
    onMailFrom: ({ address }, _session, done) => done(malformed(address || "-")),
    onRcptTo: ({ address }, { envelope: { rcptTo } }, done) => {
      const isFull =
        rcptTo.length >= MAX_RECIPIENTS ||
        rcptTo.reduce((sum, other) => sum + other.address.length + 1, 2 * 255) > MAX_LIST_LETTERS;
      if (isFull) done(new MailError(452, "too many recipients"));
      else
        done(
          malformed(address) ??
            (room.takes(address) ? undefined : new MailError(550, "this gateway does not relay to that domain")),
        );
    },
    onData: (stream, { envelope: { mailFrom, rcptTo } }, done) => {
      const chunks: Buffer[] = [];
      let bytes = 0;
      stream.on("data", (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes <= room.maxBytes) chunks.push(chunk);
      });
      stream.on("end", () => {
        try {
          // Its acknowledgement could no longer be sent, so it would come again.
          if (isClosing) throw new MailError(421, "the gateway is stopping");
          if (bytes > room.maxBytes) throw new MailError(552, `it is larger than ${room.maxBytes} bytes`);
          room.accept({
            from: mailFrom ? mailFrom.address : "",
            to: rcptTo.map(({ address }) => address),
            message: Buffer.concat(chunks),
          });
          done();
        } catch (error) {
          done(error instanceof MailError ? error : new MailError(451, `it cannot be stored: ${causeOf(error)}`));
        }
      });
    },
  });
  // A client's broken connection is its own affair.
  server.on("error", () => {});
  const whenFull = `421 ${name} has too many clients; try again later\r\n`;
  const port = new TcpServer({ name: "SMTP", flag: "--smtp", maxClients: MAX_CLIENTS, whenFull, log }, (socket) =>
    server.server.emit("connection", socket),
  );
  const close = (): Promise<void> => {
    isClosing = true;
    return port.close();
  };
  return [await port.listen(endpoint), close];
}

interface SmtpFault {
  code?: string;
  responseCode?: number;
  recipient?: string;
  message: string;
  rejectedErrors?: SmtpFault[];
}

export function smtpCourier(name: string, { host, port }: Endpoint, { tls, ca, auth }: RelaySecurity): Courier {
  const security = {
    secure: tls === "tls",
    requireTLS: tls === "starttls",
    ignoreTLS: tls === "none",
    tls: { ca },
    auth,
  };
  const transport = createTransport({ host, port, name, ...security });
  const refusalOf = (address: string, { code, responseCode = 400, message }: SmtpFault): Refusal => ({
    address,
    // A fault of our own settings is for the operator to mend, and no reason to bounce.
    isPermanent: responseCode >= 500 && responseCode !== LOGIN_NEEDED && code !== "EAUTH" && code !== "ETLS",
    // A server may quote what it was sent.
    why: code === "EAUTH" ? `the relay refused the name or password (${responseCode})` : message,
  });
  const byRecipient = (faults: SmtpFault[] = []): Refusal[] =>
    faults.map((fault) => refusalOf(fault.recipient ?? "", fault));
  return {
    name: `SMTP to ${host}:${port}`,
    mustFinish: true,
    deliver: async (_id, { from, to, message }) => {
      const envelope = { from, to, use8BitMime: message.some((byte) => byte > 0x7f) };
      try {
        return byRecipient(
          ((await transport.sendMail({ envelope, raw: message })) as { rejectedErrors?: SmtpFault[] }).rejectedErrors,
        );
      } catch (error) {
        const fault = error as SmtpFault;
        return fault.rejectedErrors?.length === to.length
          ? byRecipient(fault.rejectedErrors)
          : to.map((address) => refusalOf(address, fault));
      }
    },
  };
}
