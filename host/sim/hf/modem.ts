import { type ModemBoard, Signal } from "../../device/virtual/hf-node.js";

const NOTHING = Buffer.alloc(0);
const MAX_COMMAND_LETTERS = 80;

/** One keying of a transmitter. */
export interface Transmission {
  rateBps: number;
  /** Its first bytes, once it has any. */
  start?: Buffer;
  /** Whether anyone is to hear it; undefined until its first bytes. */
  isLost?: boolean;
  hasCollided: boolean;
  /** By listener: whether it found the preamble. */
  foundBy: boolean[];
}

/** What a transmitter puts out in one step. It has no `bytes` during its preamble. */
export interface Emission {
  transmission: Transmission;
  bytes?: Buffer;
}

/** An HF modem as its node sees it: RTS, CTS and DCD, bytes at a fixed rate, and the commands of Annex E. */
export class SimulatedModem {
  rateBps = 0;
  /** Whether it hears every rate, and not only the one that it sends at. */
  isAutobaud = false;
  /** Of the latest signal, where the channel has such a thing. */
  snrDb: number | undefined;
  /** Every line that the node has sent on the control port, up to a limit. */
  readonly commands: string[] = [];
  private transmission: Transmission | undefined;
  private keyedMs = 0;
  private buffered: Buffer = NOTHING;
  private credit = 0;
  private command = "";

  constructor(
    readonly board: ModemBoard,
    private readonly keyUpMs: number,
    private readonly onData: () => void,
  ) {}

  get isKeyed(): boolean {
    return this.transmission !== undefined;
  }

  /** `heard` is undefined if there is no carrier. */
  step(ms: number, heard: Buffer | undefined): Emission | undefined {
    const { board } = this;
    const signals = board.advance(ms, this.isKeyed && this.keyedMs >= this.keyUpMs, heard !== undefined);
    if (heard?.length) board.modem.write(heard);
    if (signals & Signal.Data || heard?.length) this.onData();
    if (signals & Signal.Control) this.obey(board.control.read());
    if (signals & Signal.Modem) this.buffered = Buffer.concat([this.buffered, board.modem.read()]);
    if (!(signals & Signal.Rts) && this.buffered.length === 0) {
      this.transmission = undefined;
      this.keyedMs = this.credit = 0;
      return undefined;
    }
    this.transmission ??= { rateBps: this.rateBps, hasCollided: false, foundBy: [] };
    const { transmission } = this;
    this.keyedMs += ms;
    if (this.keyedMs <= this.keyUpMs) return { transmission };
    this.credit += (transmission.rateBps * ms) / 8000;
    const bytes = this.buffered.subarray(0, Math.floor(this.credit));
    if (this.buffered.length > 2) transmission.start ??= this.buffered;
    this.buffered = this.buffered.subarray(bytes.length);
    // Air time that had no byte to carry is gone.
    this.credit %= 1;
    return { transmission, bytes };
  }

  private obey(bytes: Uint8Array): void {
    const lines = (this.command + Buffer.from(bytes).toString("latin1")).split("\r\n");
    this.command = (lines.pop() ?? "").slice(0, MAX_COMMAND_LETTERS);
    for (const line of lines) {
      if (this.commands.length < 100) this.commands.push(line);
      const [, address, command = ""] = /^(\d+) MODEM (.*)$/.exec(line) ?? [];
      if (command.startsWith("RATE ")) this.rateBps = Number(command.slice("RATE ".length));
      if (command === "SNR?" && this.snrDb !== undefined)
        this.board.control.write(Buffer.from(`${address} MODEM SNR=${Math.round(this.snrDb)}\r\n`));
      if (command === "IDENTIFY?")
        this.board.control.write(Buffer.from(`${address} MFR Ferrite; MODEL simulated SW/FW 1\r\n`));
    }
  }
}
