import { z } from "zod";
import { NODE_ADDRESS } from "../../wire/s5066/address.js";
import { RATES_BPS } from "../../wire/s5066/options.js";
import { AUDIO_TABLES } from "../common/audio-tables.js";
import { flag, matching, oneOf, port, table, text, whole } from "../common/schema-parts.js";
import type { StationWith } from "../common/tables.js";
import { APPS_TABLE } from "./apps-table.js";

const HOUR = 3600;
const DAY = 24 * HOUR;

const nodeAddress = matching(NODE_ADDRESS, 'must be an address in quotes, from "0.0.0.0" to "15.255.255.255"');
const rate = z.literal(RATES_BPS, { error: `must be one of ${RATES_BPS.join(", ")}` }).optional();

const HF_TABLE = table({
  modem: text,
  modem_control: text,
  pcap: text,
  // The rest go to the board: see firmware/s5066/settings.ts.
  address: nodeAddress,
  group1: nodeAddress,
  group2: nodeAddress,
  group3: nodeAddress,
  group4: nodeAddress,
  broadcast: nodeAddress,
  service: oneOf(["normal", "broadcast", "emcon"]),
  access: oneOf(["listen", "ring"]),
  duplex: flag,
  rate,
  adapt: flag,
  rate_min: rate,
  rate_max: rate,
  interleave: oneOf(["zero", "short", "long"]),
  turnaround: whole(50, 30000),
  max_tx: whole(2, 127),
  segment: whole(0, 1023),
  window: whole(1, 128),
  retries: whole(1, 100),
  link_tries: whole(1, 100),
  link_idle: whole(1, HOUR),
  link_silence: whole(10, DAY),
  confirm_wait: whole(10, DAY),
  keepalive: whole(0, HOUR),
  frequency_change: flag,
  txdelay: whole(0, 2550),
  txlevel: whole(1, 100),
  modem_address: whole(0, 255),
  waveform: oneOf(["keep", "4285", "4529", "110a", "high"]),
  modem_baud: whole(1200, 115200),
  morse_call: matching(/^[A-Z0-9/]{1,12}$/i, "must be up to 12 letters, digits and strokes, in quotes"),
  morse_interval: whole(5, 60),
  edition: whole(3, 4),
  autobaud: flag,
  duplex_peer: nodeAddress,
  link_refusals: whole(0, 1000),
  link_first_data: whole(10, DAY),
  link_reset: flag,
  break_tries: whole(1, 100),
  rate_retries: whole(1, 100),
  ring: table({
    tclt: whole(1, HOUR),
    tclt_trans_heard: whole(1, HOUR),
    num_sek_slots: whole(1, 100),
    sek_slot_time: whole(100, 60000),
    num_sls_slots: whole(1, 100),
    sls_interval: whole(100, 60000),
    tcon_factor: whole(100, 1000),
    tidl_factor: whole(100, 1000),
    tpst: whole(100, 60000),
    max_token_pass: whole(1, 20),
    max_net_size: whole(2, 32),
    min_invite_interval: whole(1, DAY),
    min_invite_cycles: whole(1, 10000),
    early_invite_count: whole(0, 100),
    early_invite_cycles: whole(1, 100),
    rtea_factor: whole(1, 10),
    num_other_ring_heard: whole(1, 100),
    other_ring_time: whole(1, HOUR),
    regenerate: flag,
    join_at_random: flag,
  }),
});

export const HF_TABLES = { ...AUDIO_TABLES, hf: HF_TABLE, apps: APPS_TABLE, sis: table({ port, bind: text }) };

export type HfStation = StationWith<typeof HF_TABLES>;
