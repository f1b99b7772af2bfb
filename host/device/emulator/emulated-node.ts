import type { ModemWiring } from "../../../flash-tools/catalog.js";
import { BLOCK_MS, type BoardPort } from "../board.js";
import { type ModemBoard, Signal } from "../virtual/hf-node.js";
import { type ChipRun, Rp2040Board, type Rp2040Parts } from "./rp2040-board.js";
import { UartLine } from "./uart-line.js";

const EVERY_PORT = Signal.Data | Signal.Console | Signal.Modem | Signal.Control;

interface Session extends ChipRun {
  modem: UartLine;
  control: UartLine;
}

/** An RP2040 board in the emulator, with an HF modem on its UARTs. Its `ptt` is RTS. */
export class EmulatedNode extends Rp2040Board<Session> implements ModemBoard {
  constructor(
    parts: Rp2040Parts,
    private readonly wiring: ModemWiring,
  ) {
    super(parts, wiring.RTS);
    this.start(0);
  }

  get modem(): BoardPort {
    return this.session.modem;
  }

  get control(): BoardPort {
    return this.session.control;
  }

  advance(ms: number, cts: boolean, dcd: boolean): number {
    this.run((strict) => {
      strict.chip.gpio[this.wiring.CTS].setInputValue(!cts);
      strict.chip.gpio[this.wiring.DCD].setInputValue(!dcd);
      strict.run(strict.nanos + 1e6 * ms);
    });
    return EVERY_PORT | (this.ptt ? Signal.Rts : 0);
  }

  wait(): void {
    this.advance(BLOCK_MS, false, false);
  }

  protected connect(run: ChipRun): Session {
    const { chip } = run.strict;
    return {
      ...run,
      modem: new UartLine(chip, { uart: 0 }),
      control: new UartLine(chip, { uart: 1, baud: 9600, hasEvenParity: true }),
    };
  }
}
