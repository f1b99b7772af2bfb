import { once } from "node:events";
import { connect, createServer } from "node:net";
import { hexOf, unkiss } from "./bench-radio.js";
import { until } from "./programs.js";

/** Gathers what a stream gives. */
export function listenTo(stream) {
  const peer = {
    stream,
    bytes: Buffer.alloc(0),
    get messages() {
      return hexOf(unkiss(this.bytes));
    },
    write: (...parts) => stream.write(Buffer.concat(parts.map((part) => Buffer.from(part)))),
    received: (count) => until(() => peer.messages.length >= count && peer.messages, `${count} KISS messages`),
    said: (pattern) => until(() => pattern.exec(peer.bytes.toString()), `${pattern}`),
  };
  stream.on("data", (bytes) => {
    peer.bytes = Buffer.concat([peer.bytes, bytes]);
  });
  stream.on("error", () => {});
  return peer;
}

export async function client(t, port) {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true });
  t.teardown(() => socket.destroy());
  await once(socket, "connect");
  return listenTo(socket);
}

/** A server on a free loopback port, with a peer for each connection so far. */
export async function server(t) {
  const peers = [];
  const listener = createServer((socket) => peers.push(listenTo(socket))).listen(0, "127.0.0.1");
  await once(listener, "listening");
  t.teardown(() => {
    listener.close();
    for (const { stream } of peers) stream.destroy();
  });
  return { port: listener.address().port, peers, listener };
}

/** For a program that cannot be asked to pick one. */
export async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}
