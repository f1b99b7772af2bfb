@ The boot ROM copies these 256 bytes to RAM and runs them. They set up execute-in-place with the plain
@ 03h read, which every flash chip has, and enter the image. The build adds their CRC.

.syntax unified
.thumb
.section .second_stage, "ax"

.equ SSI, 0x18000000
.equ CTRLR0, 0x00
.equ CTRLR1, 0x04
.equ SSIENR, 0x08
.equ BAUDR, 0x14
.equ SPI_CTRLR0, 0xf4
.equ READ_WORDS, (31 << 16) | (3 << 8)
.equ COMMAND_03_THEN_24_BITS, (0x03 << 24) | (2 << 8) | (6 << 2)
@ At most 34 MHz once the system clock is up; 03h allows 50. It must be even.
.equ DIVIDER, 2 * ((SYSTEM_MHZ + 67) / 68)
.equ VECTORS, 0x10000100
.equ VTOR, 0xe000ed08

  ldr r0, =SSI
  movs r1, #0
  str r1, [r0, #SSIENR]
  str r1, [r0, #CTRLR1]
  movs r1, #DIVIDER
  str r1, [r0, #BAUDR]
  ldr r1, =READ_WORDS
  str r1, [r0, #CTRLR0]
  ldr r1, =COMMAND_03_THEN_24_BITS
  movs r2, #SPI_CTRLR0
  str r1, [r0, r2]
  movs r1, #1
  str r1, [r0, #SSIENR]

  ldr r0, =VECTORS
  ldr r1, =VTOR
  str r0, [r1]
  ldr r1, [r0]
  mov sp, r1
  ldr r1, [r0, #4]
  bx r1
.ltorg
.org 256
