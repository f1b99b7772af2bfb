import { WALL_CLOCK } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { type Endpoint, isLoopback } from "../../base/network.js";
import { SisClient } from "../../hf/sis/client.js";
import type { Subnet } from "../../hf/sis/sap.js";
import type { MailboxService } from "../common/mailbox-service.js";
import type { Apps } from "./apps-table.js";

export const subnetAt = (node: Endpoint, log: Log): Subnet => ({
  clock: WALL_CLOCK,
  log,
  name: `${isLoopback(node.host) || node.host === "0.0.0.0" ? "local" : node.host}-${node.port}`,
  connect: (options) => SisClient.connect({ ...node, ...options }),
});

/** Starts them all or none. Returns what stops them. `print` is given the messages that come. */
export async function startApps(
  subnet: Subnet,
  { mail, files, bftp, messages, forward = [], ip, voice }: Apps,
  print: Log,
  mailbox?: MailboxService,
): Promise<() => Promise<unknown>> {
  const stops: (() => unknown)[] = [];
  const stop = (): Promise<unknown> => Promise.all(stops.map((each) => each()));
  try {
    if (mail) stops.push(await (await import("../../hf/mail/gateway.js")).serveMail(subnet, mail));
    if (files) stops.push(await (await import("../../hf/hfftp/server.js")).serveFiles(subnet, files));
    if (bftp) stops.push(await (await import("../../hf/receivers.js")).serveBftp(subnet, bftp));
    if (messages) stops.push(await (await import("../../hf/receivers.js")).serveMessages(subnet, messages, print));
    for (const each of forward)
      stops.push(await (await import("../../hf/slep/forwarder.js")).serveForwarder(subnet, each));
    if (ip) stops.push(await (await import("../../hf/annex-f/ip-client.js")).serveIp(subnet, ip));
    if (voice) stops.push(await (await import("../../hf/melpe/gateway.js")).serveVoice(subnet, voice));
    if (mailbox) {
      stops.push(() => mailbox.close());
      await mailbox.listenOnSlep(subnet);
    }
    return stop;
  } catch (error) {
    await stop();
    throw error;
  }
}
