import type { LocalBoard } from "../../device/board.js";
import { configure, runCommand } from "../../device/console.js";
import { parseIp, replyToEcho } from "../../wire/ipv4.js";
import { DataPortReader, encodePacket, type LinkReport } from "../../wire/npr/data-port.js";

/** A simulated NPR or VSAT station: a board, and the computer on its data port. */
export abstract class IpNode {
  link: LinkReport = { state: "off" };
  onPacket: (packet: Buffer) => void = () => {};
  onLink: (link: LinkReport) => void = () => {};
  /** Undefined while it has no power. */
  abstract readonly board: LocalBoard | undefined;
  abstract readonly settings: object;
  private readonly reader = new DataPortReader({
    onPacket: (packet) => this.onPacket(packet),
    onReport: (link) => {
      this.link = link;
      this.onLink(link);
    },
  });

  /** 0 while it has none. */
  get address(): number {
    return "address" in this.link ? parseIp(this.link.address) : 0;
  }

  get isConnected(): boolean {
    return this.link.state === "connected";
  }

  /** It remembers nothing of any earlier run. */
  abstract powerOn(): void;

  send(packet: Uint8Array): void {
    this.board?.data.write(encodePacket(packet));
  }

  answerPings(): void {
    this.onPacket = (packet) => {
      const reply = replyToEcho(packet);
      if (reply) this.send(reply);
    };
  }

  /** Also for a board that the caller has put in place. */
  turnRadioOn(): void {
    if (!this.board) return;
    configure(this.board, this.settings);
    runCommand(this.board, "radio on");
    this.collect();
  }

  protected collect(): void {
    const bytes = this.board?.data.read();
    if (bytes?.length) this.reader.process(bytes);
  }
}
