// Who may use the RHP2 server.

import type { BlockList } from "node:net";
import { sleep, WALL_CLOCK } from "../../base/clock.js";
import { familyOf, LOOPBACK_NETWORKS, networkList } from "../../base/network.js";
import { isPassword } from "../../base/password.js";
import { PasswordTries } from "../../base/password-tries.js";

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

export interface Access {
  /** Networks whose clients need no password. Without it, loopback. */
  trusted?: string[];
  /** Web pages that may connect, besides those served from loopback. */
  origins?: string[];
  /** Password hashes, by callsign. */
  users?: Record<string, string>;
}

export class Gate {
  private readonly trusted: BlockList;
  private readonly hashes: Map<string, string>;
  private readonly tries: PasswordTries;

  constructor(
    private readonly access: Access,
    wait: (ms: number) => Promise<unknown> = (ms) => sleep(WALL_CLOCK, ms),
  ) {
    this.tries = new PasswordTries(WALL_CLOCK, wait);
    this.trusted = networkList(access.trusted ?? LOOPBACK_NETWORKS);
    this.hashes = new Map(Object.entries(access.users ?? {}).map(([call, hash]) => [call.toUpperCase(), hash]));
  }

  trusts(address: string): boolean {
    return address !== "" && this.trusted.check(address, familyOf(address));
  }

  /** Browsers always send an origin; other programs need not. */
  admitsOrigin(origin: string | undefined): boolean {
    if (
      origin === undefined ||
      this.access.origins?.some((allowed) => allowed.replace(/\/$/, "").toLowerCase() === origin.toLowerCase())
    )
      return true;
    return URL.canParse(origin) && LOOPBACK_NAMES.includes(new URL(origin).hostname);
  }

  /** Each refusal comes twice as slowly as the last. */
  authenticate(address: string, user: string, password: string): Promise<boolean> {
    return this.tries.judge(address, () => isPassword(password, this.hashes.get(user.toUpperCase())));
  }
}
