import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { SMTPServer } from "smtp-server";

/** An SMTP server that keeps what it is given. `delayMs` says how long it takes over each 250. */
export async function mailServer(t, { delayMs = () => 0, ...options } = {}) {
  const mails = [];
  const server = new SMTPServer({
    disabledCommands: ["AUTH", "STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 1,
    onRcptTo: ({ address }, _, done) =>
      done(address.startsWith("nobody") ? Object.assign(new Error("no such user"), { responseCode: 550 }) : undefined),
    onData: (stream, { envelope, secure, user }, done) =>
      buffer(stream)
        .then((message) => mails.push({ to: envelope.rcptTo.map(({ address }) => address), message, secure, user }))
        .then(() => setTimeout(delayMs()))
        .then(() => done(), done),
    ...options,
  }).on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.teardown(() => server.close());
  return { mails, port: server.server.address().port };
}
