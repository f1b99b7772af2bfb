// 4.9 and 4.5: the ADC in and PWM out. Both rates come from the crystal and are exactly 48 kHz.

import { AudioPort, BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../audio";
import { readRegister, writeRegister } from "../env";
import { ADC_CLOCK_HZ, systemHz } from "./clocks";
import { ADC_RING, DmaRing, PWM_RING, paceTimer0, Request } from "./dma-ring";
import { assignPin, makeAnalogue, PinFunction } from "./gpio";
import { waitForBits } from "./registers";
import { Block, restartBlocks } from "./resets";

const ADC_CS: u32 = 0x4004c000;
const ADC_FCS: u32 = 0x4004c008;
const ADC_FIFO: u32 = 0x4004c00c;
const ADC_DIV: u32 = 0x4004c010;
const ADC_ON = 1 << 0;
const ADC_FREE_RUNNING = 1 << 3;
const ADC_READY = 1 << 8;
const ADC_INPUT_SHIFT = 12;
const FIFO_ON_REQUESTING_EACH_SAMPLE = (1 << 0) | (1 << 3) | (1 << 24);
const FIRST_ADC_PIN = 26;

const PWM_SLICES: u32 = 0x40050000;
const SLICE_BYTES = 0x14;
const PWM_CSR = 0x00;
const PWM_CC = 0x0c;
const PWM_TOP = 0x10;
/** Eight bits, for a pulse rate of 488 kHz or more: the usual filter has its corner at 16 kHz. */
const TOP = 255;
const TWO_SILENT_SAMPLES = 0x00800080;

/** It divides the sample rate and each system clock. */
const COMMON_HZ = 8000;
const HALF_WORDS = 1;
const ADC_RING_SHIFT = 13;
const PWM_RING_SHIFT = 12;
const ADC_RING_SAMPLES = 1 << (ADC_RING_SHIFT - 1);
const PWM_RING_SAMPLES = 1 << (PWM_RING_SHIFT - 1);
/** From the end of a block of input to the start of its output: the time that firmware may take. */
const LEAD_SAMPLES = 840;

export class AdcPwmAudio implements AudioPort {
  private readonly input: DmaRing = new DmaRing(0);
  private readonly output: DmaRing = new DmaRing(2);
  private samplesRead: i32 = 0;
  private lost: u32 = 0;
  private silentSamples: i32 = PWM_RING_SAMPLES;

  constructor(
    private readonly inputPin: i32,
    private readonly outputPin: i32,
  ) {}

  /** Call last of all, so that no sample waits for the rest of the start-up. */
  start(): void {
    const slice = PWM_SLICES + ((this.outputPin >> 1) & 7) * SLICE_BYTES;
    const control = ADC_ON | ((this.inputPin - FIRST_ADC_PIN) << ADC_INPUT_SHIFT);
    restartBlocks(Block.Adc | Block.Pwm);
    for (let i = 0; i < PWM_RING_SAMPLES; i += 2) writeRegister(PWM_RING + 2 * i, TWO_SILENT_SAMPLES);
    writeRegister(slice + PWM_TOP, TOP);
    writeRegister(slice + PWM_CC, TWO_SILENT_SAMPLES);
    writeRegister(slice + PWM_CSR, 1);
    assignPin(this.outputPin, PinFunction.Pwm);

    makeAnalogue(this.inputPin);
    writeRegister(ADC_CS, control);
    waitForBits(ADC_CS, ADC_READY);
    writeRegister(ADC_DIV, (ADC_CLOCK_HZ / SAMPLE_RATE_HZ - 1) << 8);
    writeRegister(ADC_FCS, FIFO_ON_REQUESTING_EACH_SAMPLE);

    paceTimer0(SAMPLE_RATE_HZ / COMMON_HZ, systemHz() / COMMON_HZ);
    this.input.start(ADC_FIFO, ADC_RING, true, HALF_WORDS, ADC_RING_SHIFT, Request.Adc);
    // 2.1.4: a narrow write reaches both halves of the register, so it serves either pin of the slice.
    this.output.start(PWM_RING, slice + PWM_CC, false, HALF_WORDS, PWM_RING_SHIFT, Request.Timer0);
    writeRegister(ADC_CS, control | ADC_FREE_RUNNING);
  }

  read(block: StaticArray<i16>): bool {
    const position = this.input.position();
    while (position - this.samplesRead > ADC_RING_SAMPLES - BLOCK_SAMPLES) {
      this.samplesRead += BLOCK_SAMPLES;
      this.lost += BLOCK_SAMPLES;
    }
    const first = this.samplesRead;
    if (position - first < BLOCK_SAMPLES) return false;
    for (let i = 0; i < BLOCK_SAMPLES; i += 2) {
      // Two 12-bit readings become two signed 16-bit samples at once.
      const pair = readRegister(ADC_RING + 2 * ((first + i) & (ADC_RING_SAMPLES - 1)));
      store<u32>(changetype<usize>(block) + 2 * i, (pair << 4) ^ 0x80008000);
    }
    this.samplesRead = first + BLOCK_SAMPLES;
    return true;
  }

  write(block: StaticArray<i16>): void {
    const first = this.samplesRead + LEAD_SAMPLES;
    const late = max(0, min(BLOCK_SAMPLES, this.output.position() - first));
    let sound: u32 = 0;
    for (let i = 0; i < BLOCK_SAMPLES; i += 2) {
      const pair = load<u32>(changetype<usize>(block) + 2 * i);
      sound |= pair;
      writeRegister(PWM_RING + 2 * ((first + i) & (PWM_RING_SAMPLES - 1)), ((pair ^ 0x80008000) >>> 8) & 0x00ff00ff);
    }
    // Silence that is late for a ring full of silence changes nothing that is played.
    if (sound !== 0 || this.silentSamples < PWM_RING_SAMPLES) this.lost += late;
    this.silentSamples = sound !== 0 ? 0 : min(PWM_RING_SAMPLES, this.silentSamples + BLOCK_SAMPLES);
  }

  heardSample(index: i32): i32 {
    const at = (this.samplesRead - BLOCK_SAMPLES + index) & (ADC_RING_SAMPLES - 1);
    return i16(((readRegister(ADC_RING + 2 * (at & ~1)) >>> (16 * (at & 1))) << 4) ^ 0x8000);
  }

  latencyBlocks(): i32 {
    return (LEAD_SAMPLES + BLOCK_SAMPLES - 1) / BLOCK_SAMPLES;
  }

  lostSamples(): u32 {
    return this.lost;
  }
}
