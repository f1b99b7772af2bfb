import type { RP2040 } from "rp2040js";
import type { RadioWiring } from "../../../flash-tools/catalog.js";
import { Failure } from "../../errors.js";
import { BLOCK_MS, BLOCK_SAMPLES, RATE_HZ, type SteppedBoard } from "../board.js";
import type { FlashChip } from "./flash-chip.js";
import { demand } from "./rules.js";
import { StrictChip, type Survivors } from "./strict-chip.js";
import { UartLine } from "./uart-line.js";
import { HostSerialPort, TICKS_PER_FRAME, UsbHost } from "./usb-host.js";

const BLOCK_NS = BLOCK_MS * 1e6;
const SAMPLE_NS = 1e9 / RATE_HZ;
const CONVERSION_NS = 2000;
const FIRST_ADC_PIN = 26;
const PWM_FUNCTION = 4;
const MAX_BOOT_BLOCKS = 100;

/** What a 12-bit ADC keeps of a sample. */
export function throughAdc(sample: number): number {
  return sample & ~15;
}

/** One run of the chip, from a reset on, with what is plugged into it. */
export interface Session {
  strict: StrictChip;
  usb: UsbHost;
  uart: UartLine;
  /** On the board's clock. */
  bootNs: number;
  /** On the chip's: when the ADC took its first sample. */
  listeningNs?: number;
  samplesTaken: number;
}

/** An RP2040 board in the emulator, with a radio on its audio and PTT pins and a computer on its USB port. */
export class EmulatedBoard implements SteppedBoard {
  readonly data = new HostSerialPort();
  readonly console = new HostSerialPort();
  session: Session;
  /** Every change of the PTT line, across resets. */
  onPtt: ((keyed: boolean, atNs: number) => void) | undefined;
  private keyed = false;
  private input: Int16Array = new Int16Array(BLOCK_SAMPLES);
  private readonly output = new Int16Array(BLOCK_SAMPLES);

  constructor(
    private readonly createChip: () => RP2040,
    readonly flash: FlashChip,
    private readonly wiring: RadioWiring,
  ) {
    this.session = this.start(0, undefined);
  }

  get ptt(): boolean {
    return this.keyed;
  }

  get elapsedSamples(): number {
    return this.session.samplesTaken;
  }

  get nanos(): number {
    return this.session.bootNs + this.session.strict.nanos;
  }

  /** Plays silence until the ports are open. */
  waitUntilReady(): this {
    for (let blocks = 0; !this.session.usb.ready; blocks++) {
      if (blocks === MAX_BOOT_BLOCKS) throw new Failure("the emulated board did not appear on USB");
      this.wait();
    }
    return this;
  }

  /** Ends just after the ADC has taken the block's last sample, so blocks line up with the firmware's. */
  step(input: Int16Array): Int16Array {
    const { session } = this;
    const { strict } = session;
    if (strict.ended === "boot loader")
      throw new Failure("the emulated board is in its boot loader, which is not emulated");
    this.input = input;
    this.output.fill(0);
    strict.run(strict.nanos + BLOCK_NS - 2 * SAMPLE_NS);
    if (session.listeningNs !== undefined) {
      const sinceListeningNs = strict.nanos - session.listeningNs + SAMPLE_NS / 2;
      strict.run(session.listeningNs + Math.ceil(sinceListeningNs / BLOCK_NS) * BLOCK_NS - SAMPLE_NS / 2);
    }
    if (strict.ended) this.setPtt(false);
    if (strict.ended === "reset") this.session = this.start(this.nanos, strict.survivors);
    return this.output;
  }

  wait(): void {
    this.step(new Int16Array(BLOCK_SAMPLES));
  }

  /** Unplugs the board and plugs it in again. */
  cyclePower(): void {
    this.flash.losePower(this.nanos);
    this.setPtt(false);
    this.data.unsent = this.console.unsent = Buffer.alloc(0);
    this.session = this.start(this.nanos, undefined);
  }

  private setPtt(keyed: boolean): void {
    if (keyed !== this.keyed) this.onPtt?.(keyed, this.nanos);
    this.keyed = keyed;
  }

  private start(bootNs: number, survivors: Survivors | undefined): Session {
    const chip = this.createChip();
    const strict = new StrictChip(chip, this.flash, bootNs, survivors);
    const usb = new UsbHost(strict.usb, [this.data, this.console]);
    const session = { strict, usb, uart: new UartLine(chip, this.wiring.UART_RTS), bootNs, samplesTaken: 0 };
    strict.clocks.guardBlocks();
    const usbAlarm = chip.clock.createAlarm(() => {
      usb.tick();
      usbAlarm.schedule(1e6 / TICKS_PER_FRAME);
    });
    usbAlarm.schedule(0);
    const pttPin = chip.gpio[this.wiring.PTT];
    pttPin.addListener(() => this.setPtt(pttPin.outputEnable ? pttPin.outputValue : pttPin.pullupEnabled));
    this.connectAudio(session);
    return session;
  }

  private connectAudio(session: Session): void {
    const { chip, clocks } = session.strict;
    const { AUDIO_IN, AUDIO_OUT } = this.wiring;
    const pin = chip.gpio[AUDIO_IN];
    const slice = chip.pwm.channels[(AUDIO_OUT >> 1) & 7];
    let reading = 0;
    const conversion = chip.clock.createAlarm(() => chip.adc.completeADCRead(reading, false));
    chip.adc.onADCRead = (channel) => {
      if (session.listeningNs === undefined) {
        session.listeningNs = chip.clock.nanos;
        demand(clocks.generatorHz("adc") === 48e6, "the ADC was started without its 48 MHz clock");
        demand(channel === AUDIO_IN - FIRST_ADC_PIN, `the ADC reads input ${channel}, where there is no audio`);
        demand(
          !pin.inputEnable && pin.outputDisable && !pin.pulldownEnabled && !pin.pullupEnabled,
          "the audio pin is not analogue",
        );
      }
      const index = session.samplesTaken++ % BLOCK_SAMPLES;
      reading = (throughAdc(this.input[index]) >> 4) + 2048;
      conversion.schedule(CONVERSION_NS);
      // What a filter would leave of the pulses: their share of the period.
      const high = (slice.cc >>> (AUDIO_OUT & 1 ? 16 : 0)) & 0xffff;
      const driven = slice.csr & 1 && chip.gpio[AUDIO_OUT].functionSelect === PWM_FUNCTION;
      this.output[index] = driven ? Math.min(32767, (65536 * high) / (slice.top + 1) - 32768) : 0;
    };
  }
}
