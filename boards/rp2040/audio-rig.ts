import { AudioBoard } from "../../hal/audio";
import { Image, RadioPins } from "../../hal/board";
import { BytePort, DATA_SEND_BYTES } from "../../hal/byte-port";
import { AdcPwmAudio } from "../../hal/rp2040/audio";
import { startDma } from "../../hal/rp2040/dma-ring";
import { FlashArea } from "../../hal/rp2040/flash-settings";
import { makeOutput, setPin } from "../../hal/rp2040/gpio";
import { Uart } from "../../hal/rp2040/uart";
import { feedWatchdog } from "../../hal/rp2040/watchdog";
import { UsbRig } from "./usb-rig";

const UART_SEND_PIN = 0;
const UART_RECEIVE_PIN = 1;
const UART_BAUD = 115200;
/** On a Pico, high puts the regulator in its mode of least ripple, which the ADC would otherwise hear. */
const REGULATOR_MODE_PIN = 23;

/** GPIO numbers; -1 where a board has no such pin. */
export class AudioPins implements RadioPins {
  constructor(
    public readonly audioIn: i32,
    public readonly audioOut: i32,
    private readonly ptt: i32,
    private readonly pttLed: i32,
    private readonly carrierLed: i32,
    private readonly secondCarrierLed: i32,
    public readonly uartRts: i32,
  ) {}

  start(): void {
    makeOutput(this.ptt, false);
    makeOutput(this.pttLed, false);
    makeOutput(this.carrierLed, false);
    makeOutput(this.secondCarrierLed, false);
    makeOutput(REGULATOR_MODE_PIN, true);
  }

  setPtt(keyed: bool): void {
    setPin(this.ptt, keyed);
    setPin(this.pttLed, keyed);
  }

  showCarrier(heard: bool): void {
    setPin(this.carrierLed, heard);
    setPin(this.secondCarrierLed, heard);
  }
}

/** The RP2040's drivers, joined up for an image that makes its own audio. */
export class AudioRig {
  readonly board: AudioBoard;
  private readonly rig: UsbRig;
  private readonly audio: AdcPwmAudio;
  private readonly uart: Uart;

  constructor(name: string, pins: AudioPins, area: FlashArea, settingsBytes: i32) {
    pins.start();
    const rig = new UsbRig(name, area, settingsBytes);
    startDma();
    const audio = new AdcPwmAudio(pins.audioIn, pins.audioOut);
    const uart = new Uart(new BytePort(DATA_SEND_BYTES), UART_SEND_PIN, UART_RECEIVE_PIN, pins.uartRts, UART_BAUD);
    const dataPorts: StaticArray<BytePort> = [rig.usb.data, uart.port];
    this.rig = rig;
    this.audio = audio;
    this.uart = uart;
    this.board = new AudioBoard(name, rig.timer, audio, pins, dataPorts, rig.usb.console, rig.settings, rig.system);
    this.board.vitals = rig.vitals;
  }

  /** For ever. */
  run(image: Image): void {
    const usb = this.rig.usb;
    usb.connect();
    this.audio.start();
    for (;;) {
      usb.poll();
      this.uart.poll();
      this.rig.system.poll();
      // Only audio feeds the watchdog, so it also catches an ADC that has stopped.
      if (image.poll()) feedWatchdog();
      else usb.sleep();
    }
  }
}
