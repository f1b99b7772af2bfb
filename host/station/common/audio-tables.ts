// The tables of the images that work on audio: packet and hf.

import { MAX_CM108_PIN, MAX_LEAD_MS } from "../../device/ptt/keying.js";
import { MAX_AUDIO_DELAY_MS } from "../../signal/audio/link-types.js";
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from "../../signal/audio/pcm.js";
import { FECS, MAX_CENTRE_HZ, MAX_DELAY_MS, MIN_CENTRE_HZ, MODES } from "../../wire/packet/options.js";
import { UNATTENDED_KEYS } from "./aprs-parts.js";
import { flag, oneOf, table, text, whole } from "./schema-parts.js";
import type { StationWith } from "./tables.js";

export const MODEM_KEYS = {
  mode: oneOf(MODES),
  centre: whole(MIN_CENTRE_HZ, MAX_CENTRE_HZ),
  fec: oneOf(FECS),
  txdelay: whole(0, MAX_DELAY_MS),
  txtail: whole(0, MAX_DELAY_MS),
  persist: whole(0, 255),
  slottime: whole(0, MAX_DELAY_MS),
  duplex: flag,
  txlevel: whole(1, 100),
  txlimit: whole(1, 600),
  repair: flag,
  il2pcrc: flag,
  il2pparity: oneOf(["full", "baseline", "unannounced"]),
  ...UNATTENDED_KEYS,
};

export const AUDIO_TABLES = {
  modem: table(MODEM_KEYS),
  audio: table({
    input: text,
    output: text,
    rate: whole(MIN_RATE_HZ, MAX_RATE_HZ),
    channel: whole(1, MAX_CHANNELS),
    delay: whole(0, MAX_AUDIO_DELAY_MS),
  }),
  ptt: table({
    port: text,
    line: oneOf(["rts", "dtr"]),
    invert: flag,
    pin: whole(1, MAX_CM108_PIN),
    data: flag,
    lead: whole(0, MAX_LEAD_MS),
  }),
};

export type AudioStation = StationWith<typeof AUDIO_TABLES>;
