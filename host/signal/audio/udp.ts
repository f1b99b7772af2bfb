// Raw samples in datagrams, as GQRX, SDR++ and Dire Wolf send and take them.

import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { Readable } from "node:stream";
import { causeOf, Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { type Endpoint, parseEndpoint } from "../../base/network.js";

export const UDP_PREFIX = "udp:";
/** About ten seconds at 48 kHz. */
const MAX_WAITING_BYTES = 1 << 20;
const DATAGRAM_BYTES = 960;

function socketFor(address: string): { socket: Socket; endpoint: Endpoint } {
  const endpoint = parseEndpoint(address.slice(UDP_PREFIX.length));
  return {
    socket: createSocket({ type: isIPv6(endpoint.host) ? "udp6" : "udp4", recvBufferSize: MAX_WAITING_BYTES }),
    endpoint,
  };
}

export async function listenForAudio(address: string, log: Log): Promise<Readable> {
  const { socket, endpoint } = socketFor(address);
  let dropped = 0;
  const stream = new Readable({
    read: () => {},
    destroy: (error, done) => {
      if (dropped > 0) log(`${dropped} audio datagrams came faster than they could be decoded and were dropped`);
      socket.close(() => done(error));
    },
  });
  socket.on("message", (datagram) => {
    // Half a sample would shift every later one.
    if (stream.readableLength < MAX_WAITING_BYTES) stream.push(datagram.subarray(0, datagram.length & ~1));
    else dropped++;
  });
  try {
    await once(socket.bind(endpoint.port, endpoint.host), "listening");
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.on("error", (error) => stream.destroy(error));
  return stream;
}

export class UdpSender {
  private readonly socket: Socket;
  private readonly endpoint: Endpoint;

  constructor(private readonly address: string) {
    ({ socket: this.socket, endpoint: this.endpoint } = socketFor(address));
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; at += DATAGRAM_BYTES) {
      await new Promise<void>((resolve, reject) => {
        this.socket.send(bytes.subarray(at, at + DATAGRAM_BYTES), this.endpoint.port, this.endpoint.host, (error) =>
          error ? reject(new Failure(`cannot send audio to ${this.address}: ${causeOf(error)}`)) : resolve(),
        );
      });
    }
  }

  async close(): Promise<void> {
    this.socket.close();
  }
}
