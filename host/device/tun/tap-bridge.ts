import { MTU } from "../../wire/npr/options.js";
import { MAX_FRAMES_IN_BLOCK } from "../../wire/npr/transfer-block.js";
import { type BlockPort, NetworkCard } from "../network-card.js";
import { Tun } from "./tun.js";

/** Makes a local board's network card one of this computer's own, as plugging a real board in would. */
export class TapBridge {
  onFrame: (frame: Buffer, isSent: boolean) => void = () => {};
  private hasCarrier = false;

  private constructor(
    readonly tap: Tun,
    private readonly card: NetworkCard,
  ) {}

  static async open(port: BlockPort, name: string, namespace?: string): Promise<TapBridge> {
    return new TapBridge(await Tun.open({ name, mtu: MTU, namespace, mac: port.mac() }), new NetworkCard(port));
  }

  /** Carries what is waiting on either side. Never waits. */
  pump(): void {
    const { tap, card } = this;
    const isUp = card.port.bitsPerSecond() > 0;
    if (isUp !== this.hasCarrier) tap.setCarrier(isUp);
    this.hasCarrier = isUp;
    while (card.port.hasRoom()) {
      const frames = this.readSome();
      if (frames.length === 0) break;
      card.send(...frames);
    }
    for (const frame of card.receive()) {
      tap.write(frame);
      this.onFrame(frame, false);
    }
  }

  private readSome(): Buffer[] {
    const frames: Buffer[] = [];
    while (frames.length < MAX_FRAMES_IN_BLOCK) {
      const frame = this.tap.read();
      if (!frame) break;
      frames.push(frame);
      this.onFrame(frame, true);
    }
    return frames;
  }
}
