// A porting example: the packet image on another chip, with USARTs for everything, audio included.

import { PacketTnc } from "../../firmware/packet/tnc";
import { AudioBoard } from "../../hal/audio";
import { BytePort, CONSOLE_SEND_BYTES, DATA_SEND_BYTES } from "../../hal/byte-port";
import { RamSettings } from "../../hal/ram-settings";
import { APB1_HZ, APB2_HZ, assignToUsart, GPIO_A, GPIO_B, resetChip, Stm32Chip } from "../../hal/stm32f4/chip";
import { USART1, USART2, USART3, Usart, UsartAudio } from "../../hal/stm32f4/usart";

export function handleTrap(_code: i32, _address: u32): void {
  resetChip();
}

export function main(): void {
  const chip = new Stm32Chip();
  const data = new BytePort(DATA_SEND_BYTES);
  const console = new BytePort(CONSOLE_SEND_BYTES);
  const dataUsart = new Usart(USART1, APB2_HZ, 115200);
  const audio = new UsartAudio(new Usart(USART2, APB1_HZ, 2625000));
  const consoleUsart = new Usart(USART3, APB1_HZ, 115200);
  for (let i = 0; i < 2; i++) {
    assignToUsart(GPIO_A, 9 + i);
    assignToUsart(GPIO_A, 2 + i);
    assignToUsart(GPIO_B, 10 + i);
  }
  const tnc = new PacketTnc(new AudioBoard("stm32f405", chip, audio, chip, [data], console, new RamSettings(), chip));
  for (;;) {
    dataUsart.serve(data);
    consoleUsart.serve(console);
    tnc.poll();
  }
}
