/* Of the 128 KiB of main RAM, the stack and C's own data take the first 4 KiB and linear memory the rest. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 1M
  RAM (rw) : ORIGIN = 0x20000e00, LENGTH = 0x200
}
stack_top = 0x20000e00;
ENTRY(reset)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text* .rodata* .flash_text)
    . = ALIGN(4);
    memory_image = .;
    KEEP(*(.memory_image))
    . = ALIGN(4);
    memory_image_end = .;
  } > FLASH

  .bss : { *(.bss* COMMON) } > RAM
  /DISCARD/ : { *(.ARM.exidx*) }
}
