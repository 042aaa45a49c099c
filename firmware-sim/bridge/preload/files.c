/* The calls on device nodes and sysfs files. */
#include "bridge.h"

#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNPACK(...) __VA_ARGS__

static int open_with_flags(const char *path, int flags) {
  return open_device(path, flags & O_CLOEXEC, flags & O_NONBLOCK);
}

#define OPEN(name, parameters, arguments)                                      \
  EXPORT int name(UNPACK parameters, int flags, ...) {                         \
    if (kind_of_path(path)) return open_with_flags(path, flags);               \
    va_list rest;                                                              \
    va_start(rest, flags);                                                     \
    bool has_mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;       \
    mode_t mode = has_mode ? va_arg(rest, mode_t) : 0;                         \
    va_end(rest);                                                              \
    return REAL(name)(UNPACK arguments, flags, mode);                          \
  }                                                                            \
  EXPORT int __##name##_2(UNPACK parameters, int flags) {                      \
    if (kind_of_path(path)) return open_with_flags(path, flags);               \
    return REAL(__##name##_2)(UNPACK arguments, flags);                        \
  }

OPEN(open, (const char *path), (path))
OPEN(open64, (const char *path), (path))
OPEN(openat, (int folder, const char *path), (folder, path))
OPEN(openat64, (int folder, const char *path), (folder, path))

/* The stream is good for fileno() only: the C library's own reads and writes pass by any preloaded library. */
#define FOPEN(name)                                                     \
  EXPORT FILE *name(const char *path, const char *mode) {               \
    if (kind_of_path(path) != KIND_NODE) return REAL(name)(path, mode); \
    int fd = open_device(path, strchr(mode, 'e'), true);                \
    return fd < 0 ? NULL : fdopen(fd, mode);                            \
  }

FOPEN(fopen)
FOPEN(fopen64)

/* Questions about a file's type and permissions are put to a real file of the same type. */
static const char *stand_in(enum kind kind, const char *otherwise) {
  return kind == KIND_NODE ? "/dev/null" : kind == KIND_SYSFS ? "/proc/version" : otherwise;
}

#define BY_PATH(name, parameters, arguments)     \
  EXPORT int name parameters {                   \
    path = stand_in(kind_of_path(path), path);   \
    return REAL(name) arguments;                 \
  }

BY_PATH(access, (const char *path, int mode), (path, mode))
BY_PATH(eaccess, (const char *path, int mode), (path, mode))
BY_PATH(euidaccess, (const char *path, int mode), (path, mode))
BY_PATH(faccessat, (int folder, const char *path, int mode, int flags), (folder, path, mode, flags))
BY_PATH(statx, (int folder, const char *path, int flags, unsigned mask, struct statx *out),
        (folder, path, flags, mask, out))

/* Programs linked before glibc 2.33 call the __xstat family. */
#define STAT(bits)                                                                                                \
  BY_PATH(stat##bits, (const char *path, struct stat##bits *out), (path, out))                                    \
  BY_PATH(lstat##bits, (const char *path, struct stat##bits *out), (path, out))                                   \
  BY_PATH(fstatat##bits, (int folder, const char *path, struct stat##bits *out, int flags),                       \
          (folder, path, out, flags))                                                                             \
  BY_PATH(__xstat##bits, (int version, const char *path, struct stat##bits *out), (version, path, out))           \
  EXPORT int fstat##bits(int fd, struct stat##bits *out) {                                                        \
    const char *path = stand_in(device_of(fd).kind, NULL);                                                        \
    return path ? stat##bits(path, out) : REAL(fstat##bits)(fd, out);                                             \
  }                                                                                                               \
  EXPORT int __fxstat##bits(int version, int fd, struct stat##bits *out) {                                        \
    const char *path = stand_in(device_of(fd).kind, NULL);                                                        \
    return path ? __xstat##bits(version, path, out) : REAL(__fxstat##bits)(version, fd, out);                     \
  }

STAT()
STAT(64)

#define AT_FILE_POSITION -1

EXPORT ssize_t read(int fd, void *buffer, size_t size) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(read)(fd, buffer, size);
  if (device.kind == KIND_SOCKET) return recv(fd, buffer, size, 0);
  return forward(device, (struct call){OP_READ, {ADDRESS(buffer), size, AT_FILE_POSITION}, NULL, 0});
}

EXPORT ssize_t __read_chk(int fd, void *buffer, size_t size, size_t room) {
  return size <= room ? read(fd, buffer, size) : REAL(__read_chk)(fd, buffer, size, room);
}

#define POSITIONED(bits)                                                                                      \
  EXPORT ssize_t pread##bits(int fd, void *buffer, size_t size, off##bits##_t offset) {                       \
    struct device device = device_of(fd);                                                                     \
    if (!device.kind) return REAL(pread##bits)(fd, buffer, size, offset);                                     \
    return forward(device, (struct call){OP_READ, {ADDRESS(buffer), size, offset}, NULL, 0});                 \
  }                                                                                                           \
  EXPORT ssize_t __pread##bits##_chk(int fd, void *buffer, size_t size, off##bits##_t offset, size_t room) {  \
    if (size <= room) return pread##bits(fd, buffer, size, offset);                                           \
    return REAL(__pread##bits##_chk)(fd, buffer, size, offset, room);                                         \
  }                                                                                                           \
  EXPORT ssize_t pwrite##bits(int fd, const void *buffer, size_t size, off##bits##_t offset) {                \
    return device_of(fd).kind ? write(fd, buffer, size) : REAL(pwrite##bits)(fd, buffer, size, offset);       \
  }                                                                                                           \
  EXPORT off##bits##_t lseek##bits(int fd, off##bits##_t offset, int whence) {                                \
    struct device device = device_of(fd);                                                                     \
    if (!device.kind) return REAL(lseek##bits)(fd, offset, whence);                                           \
    return forward(device, (struct call){OP_SEEK, {offset, whence}, NULL, 0});                                \
  }

POSITIONED()
POSITIONED(64)

EXPORT ssize_t write(int fd, const void *buffer, size_t size) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(write)(fd, buffer, size);
  return forward(device, (struct call){OP_WRITE, {ADDRESS(buffer), size}, NULL, 0});
}

EXPORT int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);

  struct device device = device_of(fd);
  bool about_descriptor = request == FIONBIO || request == FIOCLEX || request == FIONCLEX;
  if (!device.kind || about_descriptor) return REAL(ioctl)(fd, request, argument);
  return (int)forward(device, (struct call){OP_IOCTL, {(uint32_t)request, ADDRESS(argument)}, NULL, 0});
}

/* The chassis never waits for a lock, so a caller that would wait asks again. */
EXPORT int flock(int fd, int operation) {
  struct device device = device_of(fd);
  if (device.kind != KIND_NODE) return REAL(flock)(fd, operation);
  int result;
  while ((result = (int)forward(device, (struct call){OP_LOCK, {operation}, NULL, 0})) < 0) {
    if (errno != EWOULDBLOCK || operation & LOCK_NB) break;
    usleep(1000);
  }
  return result;
}

/* A sysfs file announces news with POLLPRI, the socket behind it with POLLRDNORM. */
static bool awaits_sysfs(const struct pollfd *entry) {
  return entry->events & POLLPRI && device_of(entry->fd).kind == KIND_SYSFS;
}

EXPORT int ppoll(struct pollfd *entries, nfds_t count, const struct timespec *timeout, const sigset_t *signals) {
  for (nfds_t index = 0; index < count; index++) {
    if (awaits_sysfs(&entries[index])) entries[index].events |= POLLRDNORM;
  }
  int ready = REAL(ppoll)(entries, count, timeout, signals);
  for (nfds_t index = 0; index < count; index++) {
    struct pollfd *entry = &entries[index];
    if (!awaits_sysfs(entry)) continue;
    entry->events &= ~POLLRDNORM;
    if (entry->revents & POLLRDNORM) entry->revents = (entry->revents & ~POLLRDNORM) | POLLPRI;
  }
  return ready;
}

EXPORT int poll(struct pollfd *entries, nfds_t count, int timeout_ms) {
  struct timespec timeout = {timeout_ms / 1000, timeout_ms % 1000 * 1000000L};
  return ppoll(entries, count, timeout_ms < 0 ? NULL : &timeout, NULL);
}

EXPORT int __poll_chk(struct pollfd *entries, nfds_t count, int timeout_ms, size_t room) {
  if (count <= room / sizeof *entries) return poll(entries, count, timeout_ms);
  return REAL(__poll_chk)(entries, count, timeout_ms, room);
}
