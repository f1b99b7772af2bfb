import { UsageError } from "../../base/errors.js";
import type { PacketSettings } from "../../wire/packet/options.js";
import type { PacketStation } from "./tables.js";

export interface StationModem {
  /** Its KISS port number. */
  channel: number;
  settings: PacketSettings;
}

/** That of [modem], and then those of [[extra_modem]], which take from it what concerns the radio. */
export function modemsOf({ call, modem = {}, extra_modem: extras = [] }: PacketStation): StationModem[] {
  const { txdelay, txtail, persist, slottime, duplex, txlevel, txlimit, repair } = modem;
  const shared = { call, txdelay, txtail, persist, slottime, duplex, txlevel, txlimit, repair };
  const modems: StationModem[] = [{ channel: 0, settings: { call, ...modem } }];
  const named = extras.map(({ channel }) => channel);
  const twice = named.find((channel, at) => channel !== undefined && named.indexOf(channel) < at);
  if (twice) throw new UsageError(`two [[extra_modem]] tables have channel = ${twice}; each needs its own`);
  let unnamed = 0;
  const nextFree = (): number => (named.includes(++unnamed) ? nextFree() : unnamed);
  for (const { channel = nextFree(), ...own } of extras) modems.push({ channel, settings: { ...shared, ...own } });
  return modems;
}
