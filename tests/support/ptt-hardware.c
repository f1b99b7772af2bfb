// Preloaded, it stands in for the kernel's side of PTT. Each setting is added to the file $PTT_LOG as 1 or 0.
// A pty gets the RTS and DTR that it lacks, on an adapter that has no break. Any device is a GPIO chip of 28 lines,
// read with the kernel's own structures. While the file $PTT_BROKEN exists, no setting can be made.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/gpio.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int lines = TIOCM_RTS | TIOCM_DTR;
static int gpio_fd = -1, is_active_low;

static int fail(int code) {
  errno = code;
  return -1;
}

static int note(int is_high) {
  if (access(getenv("PTT_BROKEN"), F_OK) == 0) return fail(EIO);
  FILE *log = fopen(getenv("PTT_LOG"), "a");
  fputc(is_high ? '1' : '0', log);
  return fclose(log);
}

static int take_line(int fd, struct gpio_v2_line_request *request) {
  if (request->num_lines != 1 || request->offsets[0] != 17 || !(request->config.flags & GPIO_V2_LINE_FLAG_OUTPUT))
    return fail(EINVAL);
  is_active_low = (request->config.flags & GPIO_V2_LINE_FLAG_ACTIVE_LOW) != 0;
  request->fd = gpio_fd = dup(fd);
  return 0;
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  struct gpio_v2_line_info *info = argument;
  struct gpio_v2_line_values *values = argument;
  switch (request) {
  case TIOCCBRK:
    return fail(EOPNOTSUPP);
  case TIOCMGET:
    *(int *)argument = lines | (lines & TIOCM_RTS ? TIOCM_CTS : 0);
    return 0;
  case TIOCMSET:
    // With $PTT_DTR, this is an AIOC: DTR keys it, but only while RTS is low.
    if (note((*(int *)argument & (getenv("PTT_DTR") ? TIOCM_RTS | TIOCM_DTR : TIOCM_RTS)) == (getenv("PTT_DTR") ? TIOCM_DTR : TIOCM_RTS)))
      return -1;
    lines = *(int *)argument & (TIOCM_RTS | TIOCM_DTR);
    return 0;
  case GPIO_GET_CHIPINFO_IOCTL:
    *(struct gpiochip_info *)argument = (struct gpiochip_info){.label = "pinctrl", .lines = 28};
    return 0;
  case GPIO_V2_GET_LINEINFO_IOCTL:
    info->flags = info->offset == 8 ? GPIO_V2_LINE_FLAG_USED : 0;
    strcpy(info->consumer, info->offset == 8 ? "spi0 CS0" : "");
    return 0;
  case GPIO_V2_GET_LINE_IOCTL:
    return take_line(fd, argument);
  case GPIO_V2_LINE_SET_VALUES_IOCTL:
    return fd == gpio_fd && values->mask == 1 ? note(values->bits != (unsigned)is_active_low) : fail(EINVAL);
  }
  int (*real)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
  return real(fd, request, argument);
}
