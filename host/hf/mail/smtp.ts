import { createTransport } from "nodemailer";
import { SMTPServer } from "smtp-server";
import { causeOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Endpoint } from "../../base/network.js";
import { TcpServer } from "../../base/tcp-server.js";
import { MAILBOX, MAX_RECIPIENTS, MailError, type Refusal } from "./mail.js";
import type { Courier, PostRoom } from "./post-room.js";

const MAX_CLIENTS = 16;
/** CFTP's limit on its list of addresses. */
const MAX_LIST_LETTERS = 10_000;

/** Returns its port, and how to close it. */
export async function listenForSmtp(
  room: PostRoom,
  name: string,
  endpoint: Endpoint,
  log: Log,
): Promise<[number, () => Promise<void>]> {
  const malformed = (address: string): MailError | undefined =>
    MAILBOX.test(address) ? undefined : new MailError(553, "only plain ASCII addresses can cross");
  const server = new SMTPServer({
    name,
    size: room.maxBytes,
    disabledCommands: ["AUTH", "STARTTLS"],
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
  return [await port.listen(endpoint), () => port.close()];
}

interface SmtpFault {
  responseCode?: number;
  recipient?: string;
  message: string;
  rejectedErrors?: SmtpFault[];
}

export function smtpCourier(name: string, { host, port }: Endpoint): Courier {
  const transport = createTransport({ host, port, name, secure: false, ignoreTLS: true });
  const refusalOf = (address: string, { responseCode = 400, message }: SmtpFault): Refusal => ({
    address,
    isPermanent: responseCode >= 500,
    why: message,
  });
  const byRecipient = (faults: SmtpFault[] = []): Refusal[] =>
    faults.map((fault) => refusalOf(fault.recipient ?? "", fault));
  return {
    name: `SMTP to ${host}:${port}`,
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
