import type { Refusal } from "./mail.js";

const MAX_QUOTED_BYTES = 4096;

export const mailDate = (ms: number): string => new Date(ms).toUTCString().replace("GMT", "+0000");

export function headerOf(message: Buffer): string {
  const end = message.indexOf("\r\n\r\n");
  return message.toString("latin1", 0, end < 0 ? message.length : end + 2);
}

/** A delivery status notification (RFC 3464). It quotes only the header, since it may go back over the air. */
export function bounceOf(
  name: string,
  id: string,
  sender: string,
  message: Buffer,
  refusals: Refusal[],
  nowMs: number,
): Buffer {
  const boundary = `=_${id}`;
  const plain = (text: string): string => text.replace(/[^ -~]+/g, " ").slice(0, 500);
  const lines = [
    `From: Mail gateway <MAILER-DAEMON@${name}>`,
    `To: <${sender}>`,
    "Subject: Your message was not delivered",
    `Date: ${mailDate(nowMs)}`,
    `Message-ID: <${id}@${name}>`,
    "Auto-Submitted: auto-replied",
    "MIME-Version: 1.0",
    `Content-Type: multipart/report; report-type=delivery-status; boundary="${boundary}"`,
    "",
    `--${boundary}`,
    "",
    ...refusals.map(({ address, why }) => `${address}: ${plain(why)}`),
    "",
    `--${boundary}`,
    "Content-Type: message/delivery-status",
    "",
    `Reporting-MTA: dns; ${name}`,
    "",
    ...refusals.flatMap(({ address, isPermanent }) => [
      `Final-Recipient: rfc822; ${address}`,
      "Action: failed",
      `Status: ${isPermanent ? "5.0.0" : "4.4.7"}`,
      "",
    ]),
    `--${boundary}`,
    "Content-Type: text/rfc822-headers",
    "",
    headerOf(message).slice(0, MAX_QUOTED_BYTES),
    `--${boundary}--`,
    "",
  ];
  return Buffer.from(lines.join("\r\n"), "latin1");
}
