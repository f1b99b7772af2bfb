// RP2040 start-up. The code that runs often is copied to RAM, where it has no wait states.

#define MEMORY_BASE (0x20042000u - MEMORY_BYTES)
#define SELDOM_RUN __attribute__((cold, noinline, section(".flash_code")))
#define OFTEN_RUN __attribute__((noinline, section(".cached_code")))
#define MEMORY_END_FAULTS
#include "runtime.c"

#define IN_FLASH __attribute__((section(".boot")))
#define REGISTER(address) (*(volatile u32 *)(address))

extern u32 stack_top[], memory_image[], memory_image_end[], ram_start[], ram_image_end[], bss_start[], bss_end[];

// flash-tools/rp2040-image.ts fills this in.
__attribute__((section(".descriptor"))) static const volatile struct {
  u32 mark, length, checksum;
  char board[20];
} descriptor;

static u32 build_id;

u32 w2c_env_buildId(struct w2c_env *env) { return build_id; }

// Data sheet 2.8.3: the ROM's function "UB" restarts into its USB boot loader.
__attribute__((always_inline)) static inline void enter_boot_loader(void) {
  const volatile u16 *volatile rom = (const volatile u16 *)0x14;
  void *(*look_up)(u32, u32) = (void *)(u32)rom[2];
  ((void (*)(u32, u32))look_up(rom[0], 'U' | 'B' << 8))(0, 0);
}

void w2c_env_enterBootLoader(struct w2c_env *env) { enter_boot_loader(); }

// 4.10. Nothing can be read from flash during a command, so all of one is here, in RAM.
#define SSI_CTRLR0 REGISTER(0x18000000)
#define SSI_ENABLE REGISTER(0x18000008)
#define SSI_SR REGISTER(0x18000028)
#define SSI_DR REGISTER(0x18000060)
#define SELECT_CTRL REGISTER(0x4001800c)
enum { BYTES_BOTH_WAYS = 7 << 16, RECEIVED = 1 << 3, BY_SSI = 0, FORCED_LOW = 2 << 8, FORCED_HIGH = 3 << 8 };
enum { READ_STATUS = 0x05, BUSY = 1 };

static u8 exchange(u8 byte) {
  SSI_DR = byte;
  while (!(SSI_SR & RECEIVED)) {}
  return SSI_DR;
}

// The SSI would raise the select whenever its queue ran dry, so the pin is overridden. Reading back holds each
// level for longer than the 50 ns that the chip needs between commands.
static void drive_select(u32 level) {
  SELECT_CTRL = level;
  for (int i = 0; i < 3; i++) (void)SELECT_CTRL;
}

static void set_ssi(u32 format) {
  SSI_ENABLE = 0;
  SSI_CTRLR0 = format;
  SSI_ENABLE = 1;
}

__attribute__((noinline, flatten)) void w2c_env_exchangeWithFlash(struct w2c_env *env, u32 at, u32 count, u32 waits) {
  if (at > MEMORY_BYTES || count > MEMORY_BYTES - at) TRAP(OOB);
  const u32 in_place = SSI_CTRLR0;
  set_ssi(BYTES_BOTH_WAYS);
  drive_select(FORCED_LOW);
  for (volatile u8 *byte = (u8 *)MEMORY_BASE + at; count > 0; count--, byte++) *byte = exchange(*byte);
  drive_select(FORCED_HIGH);
  if (waits) {
    drive_select(FORCED_LOW);
    exchange(READ_STATUS);
    while (exchange(0) & BUSY) {}
    drive_select(FORCED_HIGH);
  }
  drive_select(BY_SSI);
  set_ssi(in_place);
}

// 2.3.1.5: the hardware divider takes 8 cycles, where libgcc takes about 100.
#define DIVIDE(name, operands, result)                  \
  u32 name(u32 dividend, u32 divisor) {                 \
    REGISTER(operands) = dividend;                      \
    REGISTER(operands + 4) = divisor;                   \
    while (!(REGISTER(0xd0000078) & 1)) {}              \
    return REGISTER(result);                            \
  }
DIVIDE(divide_signed, 0xd0000068, 0xd0000070)
DIVIDE(divide_unsigned, 0xd0000060, 0xd0000070)

__attribute__((used)) static void handle_fault(const u32 *stacked) { stop(WASM_RT_TRAP_FAULT, stacked[6]); }

__attribute__((naked)) static void fault(void) { __asm__("mov r0, sp\n bl handle_fault"); }

__attribute__((section(".ram_vectors"), used)) static const void *const ram_vectors[] = {stack_top, 0, fault, fault};

__attribute__((noinline)) static void start_in_ram(u32 checksum) {
  REGISTER(0xe000ed08) = (u32)ram_vectors;
  for (u32 *word = bss_start; word < bss_end; word++) *word = 0;
  // hal/rp2040/vitals.ts looks for how much of this is left.
  for (volatile u32 *word = (u32 *)0x20000000; word < stack_top - 128; word++) *word = 0x57ac57ac;
  build_id = checksum;
  run_firmware((u32)memory_image_end - (u32)memory_image);
}

// Before the code is in RAM there is nothing to report a fault with, and nothing has been keyed.
IN_FLASH static void early_fault(void) { enter_boot_loader(); }

IN_FLASH static u32 mix(u32 checksum, u32 word) { return ((checksum << 5 | checksum >> 27) ^ word) * 16777619u; }

// These two loops take nearly half of the time from reset to listening, so they test nothing but their end.
IN_FLASH static u32 sum(u32 checksum, const volatile u32 *from, const volatile u32 *end) {
  while (from < end) checksum = mix(checksum, *from++);
  return checksum;
}

IN_FLASH static u32 copy(u32 checksum, volatile u32 *to, const volatile u32 *from, const volatile u32 *end) {
  while (from < end) {
    const u32 word = *from++;
    *to++ = word;
    checksum = mix(checksum, word);
  }
  return checksum;
}

// An image that was only partly written must not run: its pins could be anything.
IN_FLASH __attribute__((flatten)) void reset(void) {
  __asm__ volatile("cpsid i");
  w2c_fw_startChip(&firmware, SYSTEM_MHZ);
  u32 checksum = mix(sum(0, (u32 *)0x10000000, &descriptor.checksum), 0);
  checksum = sum(checksum, &descriptor.checksum + 1, memory_image);
  checksum = copy(checksum, (u32 *)MEMORY_BASE, memory_image, memory_image_end);
  checksum = copy(checksum, ram_start, memory_image_end, ram_image_end);
  if (checksum != descriptor.checksum) enter_boot_loader();
  void (*volatile start)(u32) = start_in_ram;
  start(checksum);
}

__attribute__((section(".flash_vectors"), used)) static const void *const flash_vectors[] = {stack_top, reset, early_fault, early_fault};
