import { Context } from "../context";
import { Counter } from "../counters";
import { Item, Plan } from "./plan";

const MAX_REPLIES = 16;

/** Short answers that wait for the next transmission and are never themselves answered. They need no link. */
export class Replies {
  readonly waiting: Plan = new Plan(MAX_REPLIES);

  constructor(private readonly context: Context) {}

  add(item: Item, address: i32, value: i32): void {
    if (!this.waiting.has(item, address, value) && !this.waiting.add(item, address, value, 1, 0))
      this.context.count(Counter.RepliesFull);
  }

  /** C.3.12. One for each peer is enough. */
  warn(address: i32, type: i32, reason: i32): void {
    for (let line = 0; line < this.waiting.length; line++) {
      if (this.waiting.item(line) === Item.Warning && this.waiting.address(line) === address) return;
    }
    this.add(Item.Warning, address, (type << 4) | reason);
    this.context.count(Counter.WarningsSent);
  }
}
