import { z } from "zod";
import { IQ_FORMATS, MAX_IQ_RATE_HZ } from "../../signal/iq/options.js";
import { MAX_HUB_ROUTES, MAX_VSAT_CHANNELS, MIN_VSAT_RATE_HZ, PLANS, SYMBOL_RATES } from "../../wire/vsat/options.js";
import { flag, listOf, oneOf, table, text, whole } from "../common/schema-parts.js";
import type { StationWith } from "../common/tables.js";
import { IP_KEYS } from "../ip/keys.js";

const symbolRate = z.literal(SYMBOL_RATES, { error: `must be one of ${SYMBOL_RATES.join(", ")}` }).optional();

const ROUTE_ERROR = 'must be a network in quotes, such as "44.128.0.0/10"; def_route_active gives the default route';
const route = z.cidrv4({ error: ROUTE_ERROR }).refine((prefix) => !prefix.endsWith("/0"), { error: ROUTE_ERROR });

const VSAT_TABLE = table({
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
  routes: listOf(route)
    .unwrap()
    .max(MAX_HUB_ROUTES, { error: `may have ${MAX_HUB_ROUTES} networks` })
    .optional(),
});

export const VSAT_TABLES = { vsat: VSAT_TABLE };

export type VsatStation = StationWith<typeof VSAT_TABLES>;
