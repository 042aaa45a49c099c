/*
 * All that the relay needs of Linux. It uses no C library and no kernel headers, so a bare cross compiler builds it,
 * and it stays a fiftieth of the size of a program linked with glibc. Each call returns its result, or -errno.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* These numbers are the same on ARM, AArch64 and x86-64. */
enum {
  ERROR_INTERRUPTED = 4,
  ERROR_IO = 5,
  ERROR_AGAIN = 11,
  ERROR_BUSY = 16,
  ERROR_NO_DEVICE = 19,
  ERROR_INVALID = 22,
  ERROR_NOT_A_TERMINAL = 25,
  ERROR_PROTOCOL = 71,
};
enum { OPEN_READ = 0, OPEN_READ_WRITE = 2 };
enum { POLL_READABLE = 1, POLL_PRIORITY = 2, POLL_WRITABLE = 4 };
enum { FAMILY_UNIX = 1, FAMILY_MCTP = 45 };
enum { SOCKET_DATAGRAM = 2, SOCKET_PACKETS = 5 };
enum { MESSAGE_DONT_WAIT = 0x40, MESSAGE_NO_SIGNAL = 0x4000 };
enum { LOCK_TRY = 6 };

struct poll_entry {
  int fd;
  short wanted, ready;
};

long sys_open(const char *path, int flags);
long sys_close(int fd);
long sys_read(int fd, void *buffer, size_t size);
long sys_write(int fd, const void *buffer, size_t size);
long sys_rewind(int fd);
long sys_ioctl(int fd, unsigned request, uintptr_t argument);
long sys_flock(int fd, int operation);
long sys_readlink(const char *path, void *buffer, size_t size);
long sys_poll(struct poll_entry *entries, size_t count, int timeout_ms);
long sys_socket(int family, int type);
long sys_socketpair(int family, int type, int pair[2]);
long sys_bind(int fd, const void *address, size_t size);
long sys_sendto(int fd, const void *buffer, size_t size, int flags, const void *to, size_t to_size);
long sys_recvfrom(int fd, void *buffer, size_t size, int flags, void *from, uint32_t from_size);
long sys_fork(void);
/* Collects one child that has ended. Returns 0 or less when there is none. */
long sys_reap(void);
_Noreturn void sys_exit(int status);
/* Monotonic, in steps of 10 ms. It wraps, so only differences count. */
uint32_t sys_now_ms(void);

/* Where the system layer starts the program. */
int relay_main(void);
