// What the station file's [npr] and [vsat] have in common.

import { SYSTEM_NAME } from "../../base/network.js";
import { address, flag, matching, whole } from "../common/schema-parts.js";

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
