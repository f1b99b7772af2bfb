// Noise puts a third of its edges on time, a weak signal three quarters.
const ON_TIME_POINTS = 3;
const MISS_POINTS = -4;
const HEARD_SCORE = 44;
const FULL_SCORE = 64;
/** Neither flags, stuffed data nor scrambled data stay on one level for longer, as a rule. */
const LONGEST_RUN_BITS = 12;

/**
 * Tells data from noise by whether its edges fall on the bit clock, whatever the level and the framing.
 */
export class CarrierDetect {
  heard: bool = false;
  private score: i32 = 0;
  private bitsSinceEdge: i32 = 0;

  handleEdge(onTime: bool): void {
    this.bitsSinceEdge = 0;
    this.add(onTime ? ON_TIME_POINTS : MISS_POINTS);
  }

  @inline handleBit(): void {
    if (++this.bitsSinceEdge > LONGEST_RUN_BITS) this.add(MISS_POINTS);
  }

  private add(points: i32): void {
    this.score = max(0, min(FULL_SCORE, this.score + points));
    if (this.score >= HEARD_SCORE) this.heard = true;
    else if (this.score === 0) this.heard = false;
  }
}
