import { Context } from "../context";
import { Roster } from "./roster";

const NOBODY = -1;

/** Whose turn it is to invite new nodes, and when (L.4.9). The turn moves on only with an invitation, so the ring has one at a time. */
export class Invitations {
  /** The node ID that goes with the token. */
  inviterId: i32 = 0;
  private sentCount: i32 = 0;
  private cyclesAsInviter: i32 = 0;
  private lastHeardMs: i32 = 0;
  private newestJoiner: i32 = NOBODY;

  constructor(
    private readonly context: Context,
    private readonly roster: Roster,
  ) {}

  get isDue(): bool {
    const settings = this.context.settings.ring;
    if (this.inviterId !== this.roster.id || this.roster.order.nodeCount >= settings.maxNodes.value) return false;
    const cycles =
      this.sentCount < settings.earlyInvites.value ? settings.earlyCycles.value : settings.inviteCycles.value;
    return (
      this.cyclesAsInviter > cycles ||
      u32(this.context.since(this.lastHeardMs)) > u32(1000 * settings.inviteSeconds.value)
    );
  }

  get hasJoiners(): bool {
    return this.newestJoiner !== NOBODY;
  }

  reset(): void {
    this.sentCount = this.cyclesAsInviter = 0;
    this.newestJoiner = NOBODY;
    this.handleInviteHeard();
  }

  handleToken(inviterId: i32, endsCycle: bool): void {
    this.inviterId = this.roster.order.has(inviterId) ? inviterId : this.roster.id;
    this.cyclesAsInviter = this.inviterId === this.roster.id ? this.cyclesAsInviter + i32(endsCycle) : 0;
  }

  handleInviteHeard(): void {
    this.lastHeardMs = this.context.nowMs;
  }

  handleJoiner(id: i32): void {
    this.newestJoiner = id;
  }

  /** The time for answers is over. A new node invites next: it is the likeliest to reach nodes that no other can. */
  finish(): void {
    if (this.hasJoiners) this.roster.admitJoiners();
    this.inviterId = this.hasJoiners ? this.newestJoiner : this.roster.order.idAfter(this.roster.id);
    this.sentCount = min(this.sentCount + 1, i16.MAX_VALUE);
    this.cyclesAsInviter = 0;
    this.newestJoiner = NOBODY;
    this.handleInviteHeard();
  }
}
