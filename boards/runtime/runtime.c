// What every chip's start.c shares: the translated module, its imports, and traps.
// It is included, not linked, so that the compiler sees all the firmware at once.

#include "fw.h"
#include "operations.h"
#include "fw.c"

// The module's data, from address 0 to the last byte that is not zero.
__asm__(".pushsection .memory_image, \"a\"\n.incbin \"memory.bin\"\n.popsection");

static w2c_fw firmware;

u32 w2c_env_readRegister(struct w2c_env *env, u32 address) { return *(volatile u32 *)address; }
void w2c_env_writeRegister(struct w2c_env *env, u32 address, u32 value) { *(volatile u32 *)address = value; }
void w2c_env_waitForInterrupt(struct w2c_env *env) { __asm__ volatile("dsb\n wfi"); }

__attribute__((noreturn)) static void stop(wasm_rt_trap_t code, u32 address) {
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
