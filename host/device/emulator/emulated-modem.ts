import type { GPIOPin } from "rp2040js";
import type { Si4463Wiring } from "../../../flash-tools/catalog.js";
import type { Arrival } from "../virtual/npr-air.js";
import type { Antenna, Modem } from "../virtual/npr-antenna.js";
import { type ChipRun, Rp2040Board, type Rp2040Parts } from "./rp2040-board.js";
import { demand } from "./rules.js";
import { Si4463Model } from "./si4463-model.js";

/** Other nodes learn of its frames at most this late. */
const SLICE_US = 100;
const WAIT_US = 10_000;
const MAX_SPI_HZ = 10e6;
const SPI_FUNCTION = 1;

function isDrivenHigh(pin: GPIOPin): boolean {
  return pin.outputEnable && pin.outputValue;
}

/** An RP2040 board in the emulator, with a model of an Si4463 on its SPI port. Its clock is true. */
export class EmulatedModem extends Rp2040Board<ChipRun> implements Modem {
  readonly radio: Si4463Model;
  /** What the radio does to the chip that is now running. */
  private radioOutputs = { wakeAt: (_us: number): void => {}, setInterrupt: (_active: boolean): void => {} };

  constructor(
    parts: Rp2040Parts,
    private readonly wiring: Si4463Wiring,
    private readonly antenna: Antenna,
  ) {
    super(parts, wiring.PTT);
    this.radio = new Si4463Model({
      nowUs: () => this.nanos / 1000,
      wakeAt: (us) => this.radioOutputs.wakeAt(us),
      setInterrupt: (active) => this.radioOutputs.setInterrupt(active),
      transmit: (transmission) => {
        demand(this.ptt, "a frame was sent with PTT off");
        antenna.transmit(transmission);
      },
    });
    this.start(1000 * antenna.nowUs());
  }

  get deadlineUs(): number {
    return this.nanos / 1000 + SLICE_US;
  }

  advance(): void {
    this.run((strict) => strict.run(1000 * this.antenna.nowUs() - this.session.bootNs));
  }

  wait(): void {
    this.antenna.pass(WAIT_US);
  }

  expect(arrival: Arrival): void {
    this.radio.expect(arrival);
  }

  hear(): void {
    // The radio has taken the frame in byte by byte.
  }

  protected connect(run: ChipRun): ChipRun {
    const { chip } = run.strict;
    const { radio, wiring } = this;
    const [select, shutdown, interrupt] = [wiring.SPI_SELECT, wiring.SHUTDOWN, wiring.INTERRUPT].map(
      (pin) => chip.gpio[pin],
    );
    const alarm = chip.clock.createAlarm(() => radio.update());
    let wakeUs = Number.POSITIVE_INFINITY;
    let wasActive = false;
    interrupt.setInputValue(true);
    radio.setShutdown(true);
    this.radioOutputs = {
      wakeAt: (us) => {
        if (us === wakeUs) return;
        wakeUs = us;
        if (Number.isFinite(us)) alarm.schedule(Math.max(1, 1000 * us - this.nanos));
      },
      setInterrupt: (active) => {
        if (active === wasActive) return;
        wasActive = active;
        interrupt.setInputValue(!active);
        // rp2040js does not pass this on while any slice has an output.
        chip.pwm.channels[(wiring.INTERRUPT >> 1) & 7].gpioBChanged();
      },
    };
    shutdown.addListener(() => radio.setShutdown(isDrivenHigh(shutdown)));
    select.addListener(() => isDrivenHigh(select) && radio.deselect());
    this.connectSpi(run, select);
    return run;
  }

  private connectSpi({ strict: { chip } }: ChipRun, select: GPIOPin): void {
    const [spi] = chip.spi;
    const { SPI_CLOCK, SPI_SEND, SPI_RECEIVE } = this.wiring;
    let sent = 0;
    const alarm = chip.clock.createAlarm(() =>
      spi.completeTransmit(isDrivenHigh(select) ? 0 : this.radio.exchange(sent)),
    );
    spi.onTransmit = (byte) => {
      const isWired = [SPI_CLOCK, SPI_SEND, SPI_RECEIVE].every((pin) => chip.gpio[pin].functionSelect === SPI_FUNCTION);
      demand(isWired && spi.spiMode === 0 && spi.clockFrequency <= MAX_SPI_HZ, "SPI is not set up for the Si4463");
      sent = byte;
      // In mode 0 the controller leaves a gap of one and a half clocks between bytes.
      alarm.schedule((9.5 * 1e9) / spi.clockFrequency);
    };
  }
}
