// The commands of `ferrite hf` that run until they are stopped.

import { UsageError } from "../../base/errors.js";
import { decodeLines } from "../../base/text.js";
import { DEFAULT_BITRATES, DEFAULT_PAYLOAD_TYPE } from "../../hf/melpe/gateway.js";
import { FORMATS, UNIT_MS } from "../../hf/melpe/payload.js";
import { answerSdp, MAX_SDP_BYTES, offerSdp, parseSdp } from "../../hf/melpe/sdp.js";
import type { MailboxService } from "../../station/common/mailbox-service.js";
import { startApps } from "../../station/hf/apps.js";
import { APPS_TABLE, type Apps } from "../../station/hf/apps-table.js";
import { loadStation } from "../../station/station-file.js";
import { log } from "../shared/terminal.js";
import { type HfFlags, print, readWhole, withSubnet } from "./with-subnet.js";

/** A flag that may be repeated has the singular name. */
const PLURALS = ["route", "domain", "user"];

function run(flags: HfFlags, apps: Apps, mailbox?: MailboxService): Promise<void> {
  return withSubnet(flags, async (subnet, stopped) => {
    const stop = await startApps(subnet, apps, print, mailbox);
    await stopped;
    await stop();
  });
}

function appsOf(app: string, { sis: _, ...flags }: HfFlags): Apps {
  const keyOf = (flag: string): string =>
    flag.replace(/[A-Z]/g, "_$&").toLowerCase() + (PLURALS.includes(flag) ? "s" : "");
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  const table = Object.fromEntries(given.map(([flag, value]) => [keyOf(flag), value]));
  const { data, error } = APPS_TABLE.unwrap().safeParse({ [app]: app === "forward" ? [table] : table });
  if (data) return data;
  const [{ path, message }] = error.issues;
  const [flag = ""] = given.find(([name]) => path.slice(1).includes(keyOf(name))) ?? [];
  throw new UsageError(`--${flag.replace(/[A-Z]/g, "-$&").toLowerCase()} ${message}`);
}

export function runService(app: string, flags: HfFlags): Promise<void> {
  return run(flags, appsOf(app, flags));
}

export async function runFile(file: string, flags: HfFlags): Promise<void> {
  const { apps = {}, mailbox: table } = await loadStation(file);
  if (Object.keys(apps).length === 0 && !table) throw new UsageError(`${file} has no [apps]`);
  const mailbox =
    table && (await (await import("../../station/common/mailbox-service.js")).MailboxService.open(table, log));
  await run(flags, apps, mailbox).finally(() => mailbox?.close());
}

export async function runVoice({
  offer,
  answer,
  ...flags
}: HfFlags & { offer?: boolean; answer?: string }): Promise<void> {
  const { voice = {} } = appsOf("voice", flags);
  const { listen, bitrates = DEFAULT_BITRATES, payload_type: payloadType = DEFAULT_PAYLOAD_TYPE } = voice;
  if ((offer || answer) && !listen) throw new UsageError("SDP needs --listen, which is the address that it gives");
  if (offer && listen) process.stdout.write(offerSdp(listen, { payloadType, bitrates }));
  if (answer && listen) {
    const text = decodeLines(await readWhole(answer, MAX_SDP_BYTES)).join("\n");
    const [{ endpoint, ptimeMs = 0, maxptimeMs = Number.POSITIVE_INFINITY }, { sdp, format }] = [
      parseSdp(text),
      answerSdp(text, listen, bitrates),
    ];
    const frameMs = UNIT_MS * FORMATS[format.bitrates[0]].units;
    if (!voice.target && endpoint.host === "") throw new UsageError("the offer has no address; give --target");
    Object.assign(voice, {
      bitrates: format.bitrates,
      payload_type: format.payloadType,
      target: voice.target ?? endpoint,
    });
    voice.frames ??= Math.max(1, Math.min(100, Math.floor((Math.min(ptimeMs, maxptimeMs) + 2) / frameMs)));
    process.stdout.write(sdp);
  }
  await run(flags, { voice });
}
