// The station file's [vsat], and what it has in common with [npr].

import { z } from "zod";
import { SYSTEM_NAME } from "../../base/network.js";
import { IQ_FORMATS, MAX_IQ_RATE_HZ } from "../../signal/iq/options.js";
import { MAX_VSAT_CHANNELS, MIN_VSAT_RATE_HZ, PLANS, SYMBOL_RATES } from "../../wire/vsat/options.js";
import { address, flag, matching, oneOf, table, text, whole } from "../common/schema-parts.js";

export const IP_KEYS = {
  interface: matching(SYSTEM_NAME, "must be up to 15 letters, digits and hyphens in quotes"),
  use_default_route: flag,
  // The rest go to the board, which has an NPR-70's names for them.
  callsign: matching(/^[!-~]{1,13}$/, "must be 1 to 13 characters in quotes, with no space"),
  client_req_size: whole(1, 65536),
  modem_IP: address,
  netmask: address,
  host_IP: address,
  IP_begin: address,
  def_route_active: flag,
  DNS_active: flag,
  DNS_value: address,
};

const symbolRate = z.literal(SYMBOL_RATES, { error: `must be one of ${SYMBOL_RATES.join(", ")}` }).optional();

export const VSAT_TABLE = table({
  input: text,
  output: text,
  format: oneOf(IQ_FORMATS),
  rate: whole(MIN_VSAT_RATE_HZ, MAX_IQ_RATE_HZ),
  ...IP_KEYS,
  is_hub: flag,
  hub_rate: symbolRate,
  hub_offset: whole(-1600, 1600),
  modulation: oneOf(["bpsk", "qpsk"]),
  tx_channels: whole(1, MAX_VSAT_CHANNELS),
  loop_delay: whole(40, 500),
  plan: oneOf(PLANS),
  channels: whole(2, MAX_VSAT_CHANNELS),
  client_rate: symbolRate,
  hub_IP_size: whole(1, 65536),
});
