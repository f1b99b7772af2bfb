// STM32F405 start-up. The code runs from flash.

#define MEMORY_BASE 0x20001000u
#include "runtime.c"

extern u32 stack_top[], memory_image[], memory_image_end[];

u32 divide_signed(u32 dividend, u32 divisor) { return divisor == -1u ? -dividend : (u32)((s32)dividend / (s32)divisor); }
u32 divide_unsigned(u32 dividend, u32 divisor) { return dividend / divisor; }

static void fault(void) { stop(WASM_RT_TRAP_FAULT, 0); }

// The module is C's only variable, and instantiating it sets all of it.
void reset(void) {
  volatile u32 *to = (u32 *)MEMORY_BASE;
  for (const u32 *from = memory_image; from < memory_image_end; from++) *to++ = *from;
  run_firmware((u32)to - MEMORY_BASE);
}

__attribute__((section(".vectors"), used)) static const void *const vectors[] = {stack_top, reset, fault, fault};
