// What wasm2c's output needs, for one module with one fixed memory and no table.
#pragma once
#include <stdbool.h>
#include <stdint.h>

#define LIKELY(x) __builtin_expect(!!(x), 1)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)
#define wasm_rt_memcpy __builtin_memcpy
#define wasm_rt_is_initialized() true
#define wasm_rt_unreachable() __builtin_unreachable()
#define wasm_rt_allocate_memory(memory, initial, ...) ((memory)->pages = (initial))
#define wasm_rt_grow_memory(memory, pages) ((uint32_t)-1)
#define wasm_rt_free_memory(memory)

// hal/trap-names.ts has their words.
typedef enum {
  WASM_RT_TRAP_FAULT,
  WASM_RT_TRAP_OOB,
  WASM_RT_TRAP_INT_OVERFLOW,
  WASM_RT_TRAP_DIV_BY_ZERO,
  WASM_RT_TRAP_UNREACHABLE,
} wasm_rt_trap_t;

typedef const char *wasm_rt_func_type_t;
typedef struct {
  uint32_t pages;
} wasm_rt_memory_t;

__attribute__((noreturn)) void wasm_rt_trap(wasm_rt_trap_t code);
