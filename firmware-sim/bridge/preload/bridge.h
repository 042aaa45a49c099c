/*
 * The library that `nvme-mi sim exec` preloads. It knows no device: it hands calls to the chassis, which reads and
 * writes the caller's memory as a kernel would. ../protocol.ts is the other end.
 *
 * An open device is a connected Unix socket whose own name holds its handle. So there is no table to keep, and dup,
 * fork, exec and close need no help. The chassis leaves one byte in that socket while the device has something to
 * read, so poll, select and epoll need none either.
 */
#pragma once

/* Both would rename or inline the very functions that this library defines. */
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#define _GNU_SOURCE

#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error The bridge needs a little-endian machine.
#endif

#define EXPORT __attribute__((visibility("default")))

/* The function that `name` would have been without this library. */
#define REAL(name)                                        \
  ({                                                      \
    static __typeof__(name) *real;                        \
    if (!real) real = (__typeof__(name) *)dlsym(RTLD_NEXT, #name); \
    real;                                                 \
  })

enum operation { OP_FIND = 1, OP_OPEN, OP_READ, OP_WRITE, OP_SEEK, OP_IOCTL, OP_BIND, OP_SEND, OP_RECEIVE, OP_CONNECT, OP_LOCK };

enum kind { KIND_NONE, KIND_NODE, KIND_SYSFS, KIND_SOCKET };

struct device {
  int fd;
  enum kind kind;
  uint32_t handle;
};

struct call {
  enum operation operation;
  int64_t args[4];
  const void *payload;
  size_t payload_size;
};

#define ADDRESS(pointer) ((int64_t)(uintptr_t)(pointer))

/* These three leave errno alone unless they fail. */
struct device device_of(int fd);
enum kind kind_of_path(const char *path);
int open_device(const char *path, bool close_on_exec, bool nonblocking);

/* Returns what the system call would, with errno set to match. */
ssize_t forward(struct device device, struct call call);
