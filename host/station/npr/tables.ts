import { z } from "zod";
import { MODULATIONS } from "../../wire/npr/options.js";
import { address, flag, matching, megahertz, oneOf, table, text, whole } from "../common/schema-parts.js";
import type { StationWith } from "../common/tables.js";
import { IP_KEYS } from "../ip/keys.js";

export const NPR_TABLES = {
  npr: table({
    chip_config: text,
    ...IP_KEYS,
    is_master: flag,
    modulation: z.literal(MODULATIONS, { error: `must be one of ${MODULATIONS.join(", ")}` }).optional(),
    frequency: megahertz(144, 450),
    freq_shift: megahertz(-10, 10),
    RF_power: whole(0, 127),
    radio_netw_ID: whole(0, 15),
    master_IP_size: whole(1, 65536),
    def_route_val: address,
    packet_check: flag,
    crystal: megahertz(25, 32),
    crystal_trim: whole(0, 127),
    TCXO: flag,
    antenna_switch: matching(/^[-TRHL]{4}$/i, 'must be four of T, R, H, L and - in quotes, such as "-TRT"'),
    txlimit: whole(1, 600),
    data_port: oneOf(["serial", "ethernet"]),
    DHCP_active: flag,
  }),
};

export type NprStation = StationWith<typeof NPR_TABLES>;
