import type { Duplex } from "node:stream";
import { connectionStream } from "../../base/connection-stream.js";
import { Failure, UsageError } from "../../base/errors.js";
import { connectTcp } from "../../base/network.js";
import { bareCall } from "../../mailbox/model.js";
import { USUAL_PORTS } from "../../mailbox/protocols.js";
import type { MailUrl } from "../../mailbox/url.js";
import type { HfFlags } from "../hf/with-subnet.js";
import type { AppFlags } from "../packet/with-station.js";

export type TransportFlags = AppFlags & HfFlags;

/** Calls the server that a URL names, and lends the stream to `use`. */
export async function withMailStream(
  url: MailUrl,
  flags: TransportFlags,
  use: (stream: Duplex) => Promise<void>,
): Promise<void> {
  const { transport, host, port, user } = url;
  const lend = (stream: Duplex): Promise<void> => use(stream).finally(() => stream.destroy());
  if (transport === "tcp") return lend(await connectTcp({ host, port: port ?? USUAL_PORTS[url.protocol] }));
  if (transport === "slep") {
    const [{ Slep }, { unlessStopped, withSubnet }] = await Promise.all([
      import("../../hf/slep/slep.js"),
      import("../hf/with-subnet.js"),
    ]);
    if (port === undefined || port > 15)
      throw new UsageError("give the server's SAP, as in jmp+slep://N0CALL@1.0.0.2:11");
    return withSubnet(flags, async (subnet, stopped) => {
      const slep = await Slep.shared(subnet, port, "caller");
      await (async () => unlessStopped(lend(slep.connect(host, { compress: true })), stopped))().finally(() =>
        slep.close(),
      );
    });
  }
  const { streamAddress, withStation } = await import("../packet/with-station.js");
  const own = {
    ...flags,
    call: flags.call ?? (bareCall(user ?? "") && user?.toUpperCase()),
    netrom: transport === "netrom",
  };
  if (port !== undefined && !own.netrom)
    throw new UsageError("AX.25 has no port in its URL; write the SSID after a hyphen");
  return withStation(own, async ({ client, call, signal }) => {
    const stream = connectionStream(await client.connect(streamAddress(own, call, port ? `${host}:${port}` : host)));
    signal.addEventListener("abort", () => stream.destroy(new Failure("stopped before it was done")));
    await lend(stream);
  });
}
