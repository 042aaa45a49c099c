/* Preloaded in front of the bridge: a driver that owns address 70h, and reads of 6Bh that take 1.2 s. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

enum { I2C_SLAVE = 0x703, I2C_SMBUS = 0x720, SLOW_ADDRESS = 0x6b };
static int addresses[1024];

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  if (request == I2C_SLAVE && (long)argument == 0x70) return errno = EBUSY, -1;
  if (request == I2C_SLAVE) addresses[fd] = (long)argument;
  if (request == I2C_SMBUS && addresses[fd] == 0) fputs("general call\n", stderr);
  if (request == I2C_SMBUS && addresses[fd] == SLOW_ADDRESS) usleep(1200000);
  return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(fd, request, argument);
}
