import { PacketTnc } from "../../firmware/packet/tnc";
import { AudioBoard } from "../../hal/audio";
import { MAX_SETTINGS_BYTES, RadioPins } from "../../hal/board";
import { BytePort } from "../../hal/byte-port";
import { AdcPwmAudio } from "../../hal/rp2040/audio";
import { startDma } from "../../hal/rp2040/dma-ring";
import { Flash } from "../../hal/rp2040/flash";
import { FlashArea, FlashSettings } from "../../hal/rp2040/flash-settings";
import { makeOutput, setPin, startPins } from "../../hal/rp2040/gpio";
import { Rp2040System } from "../../hal/rp2040/system";
import { Timer } from "../../hal/rp2040/timer";
import { Uart } from "../../hal/rp2040/uart";
import { Usb } from "../../hal/rp2040/usb";
import { feedWatchdog, Watchdog } from "../../hal/rp2040/watchdog";

const UART_SEND_PIN = 0;
const UART_RECEIVE_PIN = 1;
const UART_BAUD = 115200;
/** On a Pico, high puts the regulator in its mode of least ripple, which the ADC would otherwise hear. */
const REGULATOR_MODE_PIN = 23;

/** GPIO numbers; -1 where a board has no such pin. */
export class PacketPins implements RadioPins {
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
    startPins();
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

/** Joins the RP2040's drivers to the packet image and runs it for ever. */
export function runPacketBoard(name: string, pins: PacketPins): void {
  pins.start();
  const watchdog = new Watchdog();
  const timer = new Timer();
  const flash = new Flash();
  const serialNumber = flash.uniqueId();
  startDma();
  const audio = new AdcPwmAudio(pins.audioIn, pins.audioOut);
  const uart = new Uart(UART_SEND_PIN, UART_RECEIVE_PIN, pins.uartRts, UART_BAUD);
  const usb = new Usb(name, serialNumber, timer);
  const system = new Rp2040System(watchdog, timer, serialNumber);
  const dataPorts: StaticArray<BytePort> = [usb.data, uart.port];
  const tnc = new PacketTnc(
    new AudioBoard(
      name,
      timer,
      audio,
      pins,
      dataPorts,
      usb.console,
      new FlashSettings(flash, FlashArea.Packet, MAX_SETTINGS_BYTES),
      system,
    ),
  );
  usb.connect();
  audio.start();
  for (;;) {
    usb.poll();
    uart.poll();
    system.poll();
    // Only audio feeds the watchdog, so it also catches an ADC that has stopped.
    if (tnc.poll()) feedWatchdog();
    else usb.sleep();
  }
}
