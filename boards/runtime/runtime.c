// What every chip's start.c shares: the translated module, its imports, and traps.
// It is included, not linked, so that the compiler sees all the firmware at once.

#include "fw.h"
#include "operations.h"
#include "fw.c"

// The module's data, from address 0 to the last byte that is not zero.
__asm__(".pushsection .memory_image, \"a\"\n.incbin \"memory.bin\"\n.popsection");

__asm__(".pushsection .flash_text, \"a\"\ntext: .incbin \"text.bin\"\ntext_end:\n.popsection");
extern const u8 text[], text_end[];

static w2c_fw firmware;

u32 w2c_env_readText(struct w2c_env *env, u32 at) { return at < (u32)(text_end - text) ? text[at] : TRAP(OOB); }

u32 w2c_env_readRegister(struct w2c_env *env, u32 address) { return *(volatile u32 *)address; }
void w2c_env_writeRegister(struct w2c_env *env, u32 address, u32 value) { *(volatile u32 *)address = value; }
void w2c_env_waitForInterrupt(struct w2c_env *env) { __asm__ volatile("dsb\n wfi"); }

// All of it is one function, so that on an RP2040 it needs no flash.
__attribute__((noreturn, flatten)) static void stop(wasm_rt_trap_t code, u32 address) {
  w2c_fw_handleTrap(&firmware, code, address);
  for (;;) {}
}

__attribute__((noinline)) void wasm_rt_trap(wasm_rt_trap_t code) { stop(code, (u32)__builtin_return_address(0)); }

// The first `loaded` bytes of linear memory hold the module's data already.
static void run_firmware(u32 loaded) {
  for (u32 at = loaded; at < MEMORY_BYTES; at += 4) *(volatile u32 *)(MEMORY_BASE + at) = 0;
  wasm2c_fw_instantiate(&firmware, 0);
  w2c_fw_initialise(&firmware);
  w2c_fw_main(&firmware);
}
