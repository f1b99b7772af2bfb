/*
 * The stack is at the bottom of RAM and linear memory at the very top, so that running off either one
 * is a bus fault. Between them lie the DMA rings of hal/rp2040/dma-ring.ts and a copy of the code
 * that runs often. The build gives memory_bytes.
 */
MEMORY {
  FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 2M - 64K
  RAM (rwx) : ORIGIN = 0x20005100, LENGTH = 0x20042000 - 0x20005100
}
stack_top = 0x20001000;
ENTRY(reset)

SECTIONS {
  .boot : {
    KEEP(*(.second_stage))
    KEEP(*(.flash_vectors))
    . = 0x110;
    KEEP(*(.descriptor))
    *(.boot .flash_code .flash_text)
    *(.cached_code)
    . = ALIGN(4);
    memory_image = .;
    KEEP(*(.memory_image))
    . = ALIGN(256);
    memory_image_end = .;
  } > FLASH

  .ram : {
    ram_start = .;
    KEEP(*(.ram_vectors))
    *(.text* .rodata* .data*)
    . = ALIGN(256);
  } > RAM AT > FLASH
  ram_image_end = LOADADDR(.ram) + SIZEOF(.ram);

  .bss : {
    bss_start = .;
    *(.bss* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  ASSERT(bss_end <= 0x20042000 - memory_bytes, "too much code is in RAM: see layoutOf in flash-tools/catalog.ts")

  /DISCARD/ : { *(.ARM.exidx*) }
}
