// The wasm operations that need more than a C operator. This takes the place of wasm2c's own preamble,
// whose 64-bit bounds checks and memcpy loads run seven times slower on a Cortex-M0+.

#define TRAP(code) (wasm_rt_trap(WASM_RT_TRAP_##code), 0)
#define UNREACHABLE TRAP(UNREACHABLE)
#define FUNC_PROLOGUE
#define FUNC_EPILOGUE
#define assert(condition)

#ifdef MEMORY_END_FAULTS
// The bus faults on the addresses just past the end, so the base alone is compared, once for all the
// fields of an object. The processor faults on a misaligned address.
#define OUT_OF_BOUNDS(base, offset, size) ((offset) > 4096 ? EXCEEDS(base, offset, size) : (base) >= MEMORY_BYTES)
#else
#define OUT_OF_BOUNDS EXCEEDS
#endif
#define EXCEEDS(base, offset, size) ((u64)(offset) + (size) > MEMORY_BYTES || (base) > MEMORY_BYTES - (offset) - (size))

#define AT(type, base, offset)                                           \
  (*({                                                                   \
    typedef type __attribute__((may_alias)) cell;                        \
    if (UNLIKELY(OUT_OF_BOUNDS(base, offset, sizeof(type)))) TRAP(OOB);  \
    (cell *)((u8 *)(MEMORY_BASE + (base)) + (offset));                   \
  }))

u32 divide_signed(u32 dividend, u32 divisor);
u32 divide_unsigned(u32 dividend, u32 divisor);

#define NONZERO(divisor) (UNLIKELY((divisor) == 0) ? TRAP(DIV_BY_ZERO) : (divisor))
#define FITS(x, y, lowest) (UNLIKELY((x) == (lowest) && (y) + 1 == 0) ? TRAP(INT_OVERFLOW) : (x))
#define I32_DIV_S(x, y) divide_signed(FITS(x, y, 1u << 31), NONZERO(y))
#define I32_REM_S(x, y) ((x) - (y) * divide_signed(x, NONZERO(y)))
#define I64_DIV_S(x, y) (u64)((s64)FITS(x, y, 1ull << 63) / (s64)NONZERO(y))
#define DIV_U(x, y) (sizeof(x) == 4 ? divide_unsigned(x, NONZERO(y)) : (x) / NONZERO(y))
#define REM_U(x, y) ((x) - (y) * DIV_U(x, y))
#define I32_CLZ(x) ((x) ? __builtin_clz(x) : 32)
#define I32_CTZ(x) ((x) ? __builtin_ctz(x) : 32)
#define I32_POPCNT __builtin_popcount
#define I32_ROTL(x, y) ((x) << ((y) & 31) | (x) >> (-(y) & 31))
#define I32_ROTR(x, y) ((x) >> ((y) & 31) | (x) << (-(y) & 31))
