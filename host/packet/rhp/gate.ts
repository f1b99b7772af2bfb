// Who may use the RHP2 server.

import type { BlockList } from "node:net";
import { sleep, WALL_CLOCK } from "../../base/clock.js";
import { familyOf, networkList } from "../../base/network.js";
import { isPassword } from "../../base/password.js";

const LOOPBACK_NETWORKS = ["127.0.0.0/8", "::1"];
const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];
const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 30_000;
const MAX_REMEMBERED = 1024;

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
  /** By address, oldest first. Its tries take turns, however many connections it has. */
  private readonly tries = new Map<string, { failures: number; last: Promise<unknown> }>();

  constructor(
    private readonly access: Access,
    private readonly wait: (ms: number) => Promise<unknown> = (ms) => sleep(WALL_CLOCK, ms),
  ) {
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
    const state = this.tries.get(address) ?? { failures: 0, last: Promise.resolve() };
    const verdict = state.last.then(async () => {
      const isRight = await isPassword(password, this.hashes.get(user.toUpperCase()));
      if (!isRight) await this.wait(Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** state.failures++));
      return isRight;
    });
    state.last = verdict;
    this.tries.delete(address);
    this.tries.set(address, state);
    if (this.tries.size > MAX_REMEMBERED) this.tries.delete([...this.tries.keys()][0]);
    return verdict;
  }
}
