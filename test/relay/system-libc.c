/* The relay's system layer on the C library, in place of relay/system.c: the bridge cannot reach a static program. */
#define _GNU_SOURCE
#include "../../relay/system.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static long result(long value) { return value < 0 ? -errno : value; }

/* What sysfs says of an adapter comes from the folder in FAKE_SYSFS, and never from this machine's. */
static const char *faked(const char *path) {
  static char inside[20000];
  if (strncmp(path, "/sys/", 5) != 0 || strstr(path, "slave-mqueue")) return path;
  snprintf(inside, sizeof inside, "%s%s", getenv("FAKE_SYSFS"), path + 4);
  return inside;
}

/* Each ioctl, send and bind is noted in the file that CALL_LOG names. */
static void note(const char *call, unsigned detail, long outcome) {
  FILE *log = fopen(getenv("CALL_LOG"), "a");
  fprintf(log, "%s %x %ld\n", call, detail, outcome);
  fclose(log);
}

long sys_ioctl(int fd, unsigned request, uintptr_t argument) {
  /* REFUSED_IOCTLS holds pairs such as 89e2=22, or 703:53=16 for one argument. */
  char any[20], one[40];
  snprintf(any, sizeof any, " %x=", request);
  snprintf(one, sizeof one, " %x:%lx=", request, (unsigned long)argument);
  const char *refused = getenv("REFUSED_IOCTLS") ? getenv("REFUSED_IOCTLS") : "";
  const char *found = strstr(refused, any) ? strstr(refused, any) : strstr(refused, one);
  long outcome = found ? -atol(strchr(found, '=') + 1) : result(ioctl(fd, request, argument));
  note("ioctl", request, outcome);
  return outcome;
}

long sys_sendto(int fd, const void *buffer, size_t size, int flags, const void *to, size_t to_size) {
  long outcome = result(sendto(fd, buffer, size, flags, to, to_size));
  if (to) note("send", ((const uint8_t *)to)[10], outcome < 0 ? outcome : 0);
  return outcome;
}

long sys_bind(int fd, const void *address, size_t size) {
  long outcome = result(bind(fd, address, size));
  note("bind", 0, outcome);
  return outcome;
}

long sys_recvfrom(int fd, void *buffer, size_t size, int flags, void *from, uint32_t from_size) {
  return result(recvfrom(fd, buffer, size, flags, from, from ? &from_size : NULL));
}

/* RELAY_SPEED makes its time pass that many times faster. */
uint32_t sys_now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  uint32_t speed = getenv("RELAY_SPEED") ? atoi(getenv("RELAY_SPEED")) : 1;
  return speed * (uint32_t)(now.tv_sec * 1000 + now.tv_nsec / 1000000);
}

long sys_open(const char *path, int flags) { return result(open(faked(path), flags)); }
long sys_close(int fd) { return result(close(fd)); }
long sys_read(int fd, void *buffer, size_t size) { return result(read(fd, buffer, size)); }
long sys_write(int fd, const void *buffer, size_t size) { return result(write(fd, buffer, size)); }
long sys_rewind(int fd) { return result(lseek(fd, 0, SEEK_SET)); }
long sys_flock(int fd, int operation) { return result(flock(fd, operation)); }
long sys_readlink(const char *path, void *buffer, size_t size) { return result(readlink(faked(path), buffer, size)); }
long sys_poll(struct poll_entry *entries, size_t count, int ms) { return result(poll((void *)entries, count, ms)); }
long sys_socket(int family, int type) { return result(socket(family, type, 0)); }
long sys_socketpair(int family, int type, int pair[2]) { return result(socketpair(family, type, 0, pair)); }
long sys_fork(void) { return result(fork()); }
long sys_reap(void) { return result(waitpid(-1, NULL, WNOHANG)); }
void sys_exit(int status) { _exit(status); }

int main(void) { return relay_main(); }
