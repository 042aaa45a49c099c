/* Carries calls to the chassis. */
#include "bridge.h"

#include <fcntl.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define NAME_PREFIX "nvme-mi-bridge/"

struct request {
  uint16_t operation, pointer_size;
  uint32_t handle;
  int64_t args[4];
  uint64_t payload_size;
};

struct step {
  enum { STEP_RETURN = 1, STEP_PEEK, STEP_POKE, STEP_QUIET } action;
  uint32_t size;
  int64_t value;
};

/* An abstract socket name. The cookie makes it unique. */
struct name {
  sa_family_t family;
  char abstract, prefix[sizeof NAME_PREFIX];
  uint32_t kind, handle;
  uint64_t cookie;
};

static struct sockaddr_un chassis = {.sun_family = AF_UNIX};

/* A connection kept between calls: its descriptor in the low half, its cookie in the high half; or 0. */
static uint64_t spare;

/* A number that the kernel gives to no other socket; 0 for what is not a socket. */
static uint64_t cookie_of(int fd) {
  uint64_t cookie = 0;
  getsockopt(fd, SOL_SOCKET, SO_COOKIE, &cookie, &(socklen_t){sizeof cookie});
  return cookie;
}

/* The program may have closed the spare descriptor, and even reused its number. */
static int take_spare(void) {
  uint64_t taken = __atomic_exchange_n(&spare, 0, __ATOMIC_ACQ_REL);
  return taken && (uint32_t)cookie_of((int)taken) == taken >> 32 ? (int)taken : -1;
}

static void keep_spare(int fd) {
  uint64_t none = 0, kept = cookie_of(fd) << 32 | (uint32_t)fd;
  if (!__atomic_compare_exchange_n(&spare, &none, kept, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)) close(fd);
}

static void leave_spare_to_parent(void) {
  int saved = errno, fd = take_spare();
  if (fd >= 0) close(fd);
  errno = saved;
}

__attribute__((constructor)) static void start(void) {
  const char *path = getenv("NVME_MI_BRIDGE");
  if (path) snprintf(chassis.sun_path, sizeof chassis.sun_path, "%s", path);
  pthread_atfork(NULL, NULL, leave_spare_to_parent);
}

static int connect_to_chassis(int flags) {
  int fd = REAL(socket)(AF_UNIX, SOCK_STREAM | flags, 0);
  if (fd < 0) return -1;
  while (REAL(connect)(fd, (struct sockaddr *)&chassis, sizeof chassis) < 0) {
    if (errno == EINTR) continue;
    close(fd);
    errno = ENODEV;
    return -1;
  }
  return fd;
}

static bool move_bytes(int fd, void *bytes, size_t size, bool out) {
  for (char *at = bytes; size > 0;) {
    ssize_t moved = out ? REAL(send)(fd, at, size, MSG_NOSIGNAL) : REAL(recv)(fd, at, size, 0);
    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) {
      /* A bad pointer is the caller's fault; anything else means that the chassis has gone. */
      if (moved == 0 || errno != EFAULT) errno = ENODEV;
      return false;
    }
    at += moved;
    size -= moved;
  }
  return true;
}

/* False when the connection is left in no state for another call. */
static bool converse(int fd, struct device device, struct call call, int64_t *result) {
  struct request request = {call.operation, sizeof(void *), device.handle, {0}, call.payload_size};
  memcpy(request.args, call.args, sizeof request.args);
  if (!move_bytes(fd, &request, sizeof request, true)) return false;
  if (!move_bytes(fd, (void *)call.payload, call.payload_size, true)) return false;

  for (struct step step; move_bytes(fd, &step, sizeof step, false);) {
    if (step.action == STEP_RETURN) {
      *result = step.value;
      return true;
    }
    if (step.action == STEP_QUIET) REAL(recv)(device.fd, &(char){0}, 1, MSG_DONTWAIT);
    else if (!move_bytes(fd, (void *)(uintptr_t)step.value, step.size, step.action == STEP_PEEK)) break;
  }
  return false;
}

static ssize_t finish(int64_t result, int saved_errno) {
  errno = result < 0 ? (int)-result : saved_errno;
  return result < 0 ? -1 : (ssize_t)result;
}

ssize_t forward(struct device device, struct call call) {
  int saved = errno, fd = take_spare();
  if (fd < 0) fd = connect_to_chassis(SOCK_CLOEXEC);
  if (fd < 0) return -1;

  int64_t result;
  if (converse(fd, device, call, &result)) {
    keep_spare(fd);
  } else {
    result = -errno;
    close(fd);
  }
  return finish(result, saved);
}

struct device device_of(int fd) {
  int saved = errno;
  struct name name;
  socklen_t size = sizeof name;
  bool ours = getsockname(fd, (struct sockaddr *)&name, &size) == 0 && size == sizeof name &&
              name.family == AF_UNIX && memcmp(name.prefix, NAME_PREFIX, sizeof name.prefix) == 0;
  errno = saved;
  return ours ? (struct device){fd, name.kind, name.handle} : (struct device){fd, KIND_NONE, 0};
}

enum kind kind_of_path(const char *path) {
  static const char *const prefixes[] = {"/dev/i2c-", "/dev/nvme", "/dev/ng", "/sys/bus/i2c/devices/"};
  for (size_t index = 0; path && index < sizeof prefixes / sizeof *prefixes; index++) {
    if (strncmp(path, prefixes[index], strlen(prefixes[index])) != 0) continue;
    int saved = errno;
    ssize_t kind = forward((struct device){0}, (struct call){OP_FIND, {0}, path, strlen(path)});
    errno = saved;
    return kind < 0 ? KIND_NONE : (enum kind)kind;
  }
  return KIND_NONE;
}

int open_device(const char *path, bool close_on_exec, bool nonblocking) {
  int saved = errno, fd = connect_to_chassis(close_on_exec ? SOCK_CLOEXEC : 0);
  if (fd < 0) return -1;

  struct name name;
  memset(&name, 0, sizeof name);
  name.family = AF_UNIX;
  strcpy(name.prefix, NAME_PREFIX);
  name.cookie = cookie_of(fd);

  int64_t result;
  struct call call = {OP_OPEN, {ADDRESS(&name.kind), ADDRESS(&name.handle)}, path, strlen(path)};
  if (!converse(fd, (struct device){0}, call, &result)) result = -errno;
  if (result >= 0 && REAL(bind)(fd, (struct sockaddr *)&name, sizeof name) < 0) result = -errno;
  if (result >= 0 && nonblocking) fcntl(fd, F_SETFL, O_NONBLOCK);
  if (result < 0) close(fd);
  return (int)finish(result < 0 ? result : fd, saved);
}
