// Preloaded, it gives a pty the RTS and DTR that it lacks, and writes each setting of them to the file $MODEM_LINES.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

static int lines;

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  int *argument = va_arg(rest, int *);
  va_end(rest);
  if (request == TIOCMGET) {
    *argument = lines;
    return 0;
  }
  if (request != TIOCMSET) {
    int (*real)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
    return real(fd, request, argument);
  }
  lines = *argument;
  FILE *log = fopen(getenv("MODEM_LINES"), "a");
  fputc(lines & TIOCM_RTS ? '1' : '0', log);
  return fclose(log);
}
