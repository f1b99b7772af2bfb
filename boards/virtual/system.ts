import { Clock, System } from "../../hal/board";

/** A board whose time and identity the host sets. */
export class VirtualSystem implements Clock, System {
  timeUs: u32 = 0;
  seed: u32 = 0;

  nowUs(): u32 {
    return this.timeUs;
  }

  randomSeed(): u32 {
    return this.seed ^ this.timeUs;
  }

  identity(): u32 {
    return this.seed;
  }

  serialNumber(): u64 {
    return 0;
  }

  buildId(): u32 {
    return 0;
  }

  startReason(): string {
    return "by the host";
  }

  trapAddress(): u32 {
    return 0;
  }

  restart(_intoBootLoader: bool): bool {
    return false;
  }
}
