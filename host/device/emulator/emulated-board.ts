import type { RadioWiring } from "../../../flash-tools/catalog.js";
import { BLOCK_MS, BLOCK_SAMPLES, RATE_HZ, type SteppedBoard } from "../board.js";
import { type ChipRun, Rp2040Board, type Rp2040Parts } from "./rp2040-board.js";
import { demand } from "./rules.js";
import { UartLine } from "./uart-line.js";

const BLOCK_NS = BLOCK_MS * 1e6;
const SAMPLE_NS = 1e9 / RATE_HZ;
const CONVERSION_NS = 2000;
const FIRST_ADC_PIN = 26;
const PWM_FUNCTION = 4;

/** What a 12-bit ADC keeps of a sample. */
export function throughAdc(sample: number): number {
  return sample & ~15;
}

interface Session extends ChipRun {
  uart: UartLine;
  /** On the chip's clock: when the ADC took its first sample. */
  listeningNs?: number;
  samplesTaken: number;
}

/** An RP2040 board in the emulator, with a radio on its audio and PTT pins. */
export class EmulatedBoard extends Rp2040Board<Session> implements SteppedBoard {
  private input: Int16Array = new Int16Array(BLOCK_SAMPLES);
  private readonly output = new Int16Array(BLOCK_SAMPLES);

  constructor(
    parts: Rp2040Parts,
    private readonly wiring: RadioWiring,
  ) {
    super(parts, wiring.PTT);
    this.start(0);
  }

  get elapsedSamples(): number {
    return this.session.samplesTaken;
  }

  /** Ends just after the ADC has taken the block's last sample, so blocks line up with the firmware's. */
  step(input: Int16Array): Int16Array {
    const { session } = this;
    this.input = input;
    this.output.fill(0);
    this.run((strict) => {
      strict.run(strict.nanos + BLOCK_NS - 2 * SAMPLE_NS);
      if (session.listeningNs === undefined) return;
      const sinceListeningNs = strict.nanos - session.listeningNs + SAMPLE_NS / 2;
      strict.run(session.listeningNs + Math.ceil(sinceListeningNs / BLOCK_NS) * BLOCK_NS - SAMPLE_NS / 2);
    });
    return this.output;
  }

  wait(): void {
    this.step(new Int16Array(BLOCK_SAMPLES));
  }

  protected connect(run: ChipRun): Session {
    const session = {
      ...run,
      uart: new UartLine(run.strict.chip, { uart: 0, baud: 115200, rtsPin: this.wiring.UART_RTS }),
      samplesTaken: 0,
    };
    this.connectAudio(session);
    return session;
  }

  private connectAudio(session: Session): void {
    const { chip, clocks } = session.strict;
    const { AUDIO_IN, AUDIO_OUT } = this.wiring;
    const pin = chip.gpio[AUDIO_IN];
    const slice = chip.pwm.channels[(AUDIO_OUT >> 1) & 7];
    // The audio is taken from the pulses' width, so the ends of the pulses need not be timed.
    slice.alarmA.enable = slice.alarmB.enable = false;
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
