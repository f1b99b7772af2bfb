import { UsageError } from "../../base/errors.js";
import { USUAL_SYMBOL } from "../../wire/packet/aprs/compose.js";
import type { PacketSettings } from "../../wire/packet/options.js";
import type { PacketStation } from "./tables.js";

export interface StationModem {
  /** Its KISS port number. */
  channel: number;
  settings: PacketSettings;
}

/** A board sends a fixed position by itself. One from gpsd is sent by the computer. */
export function withPosition(settings: PacketSettings, { position = {}, messages }: PacketStation): PacketSettings {
  const { latitude, longitude, symbol = USUAL_SYMBOL, comment = "none", gpsd } = position;
  if (settings.beacon && gpsd) return { ...settings, latitude: "none" };
  if (!settings.beacon || latitude === undefined || longitude === undefined) return settings;
  const place = { latitude: latitude.toFixed(6), longitude: longitude.toFixed(6) };
  return { ...settings, ...place, symbol, comment, messaging: messages?.send === true };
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
