const DAY_SECONDS = 86400;

/** GMT, once the host has given it. An S_PDU's time to die is the day of the year, modulo 16, and the time in units of 2 s. */
export class Calendar {
  isSet: bool = false;
  /** Counted from the start of the day before the year's first. */
  seconds: i32 = 0;

  set(dayOfYear: i32, seconds: i32): void {
    this.seconds = dayOfYear * DAY_SECONDS + seconds;
    this.isSet = true;
  }

  /** The day, above 16 bits of time. */
  stampAfter(seconds: i32): i32 {
    const then = this.seconds + seconds;
    return (((then / DAY_SECONDS) & 15) << 16) | ((then % DAY_SECONDS) >> 1);
  }

  /** Any other day may be up to 15 days ahead, so only today's times can be known to have passed. */
  hasPassed(stamp: i32): bool {
    const now = this.stampAfter(0);
    return this.isSet && stamp >> 16 === now >> 16 && stamp < now;
  }
}
