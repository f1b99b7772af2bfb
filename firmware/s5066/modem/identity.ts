import { MorseSender } from "../../modem/morse";
import { Context } from "../context";

/** A station that has been silent for this long has ended its contact. */
const SIGN_OFF_MS = 60000;

/** When the callsign goes in Morse: after the first transmission, within every interval, and at the end of a contact. */
export class Identity {
  readonly sender: MorseSender;
  private hasIdentified: bool = false;
  private hasSentSince: bool = false;
  private identifiedAtMs: i32 = 0;
  private sentAtMs: i32 = 0;

  constructor(private readonly context: Context) {
    this.sender = new MorseSender(context.settings.morseCall.letters);
  }

  /** Between transmissions. It is due early enough for another station's turn and our own to come first. */
  plan(): void {
    const context = this.context;
    const settings = context.settings;
    const dueMs = 60000 * settings.morseMinutes.value - 2000 * settings.maxTxSeconds.value;
    if (context.since(this.identifiedAtMs) >= dueMs) this.hasIdentified = false;
    const isOwed = this.hasSentSince && context.since(this.sentAtMs) >= SIGN_OFF_MS;
    context.pacing.identityMs = isOwed || !this.hasIdentified ? this.sender.lengthMs : 0;
    context.pacing.owesIdentity = isOwed && context.pacing.identityMs > 0;
  }

  handleSent(wasIdentified: bool): void {
    this.sentAtMs = this.context.nowMs;
    this.hasSentSince = !wasIdentified;
    if (!wasIdentified) return;
    this.hasIdentified = true;
    this.identifiedAtMs = this.context.nowMs;
  }
}
