/* The program's entry, and Linux's system calls on each processor. */
#include "system.h"

#if defined(__x86_64__)
#define NUMBER(x86_64, arm, aarch64) x86_64
__asm__(".text\n.globl _start\n_start: call start");

static long system_call(long number, long a, long b, long c, long d, long e, long f) {
  register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
}

#elif defined(__arm__)
#define NUMBER(x86_64, arm, aarch64) arm
__asm__(".text\n.globl _start\n_start: bl start");

static long system_call(long number, long a, long b, long c, long d, long e, long f) {
  register long r0 __asm__("r0") = a, r1 __asm__("r1") = b, r2 __asm__("r2") = c, r3 __asm__("r3") = d;
  register long r4 __asm__("r4") = e, r5 __asm__("r5") = f, r7 __asm__("r7") = number;
  __asm__ volatile("svc 0" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r3), "r"(r4), "r"(r5), "r"(r7) : "memory");
  return r0;
}

#elif defined(__aarch64__)
#define NUMBER(x86_64, arm, aarch64) aarch64
__asm__(".text\n.globl _start\n_start: bl start");

static long system_call(long number, long a, long b, long c, long d, long e, long f) {
  register long x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c, x3 __asm__("x3") = d;
  register long x4 __asm__("x4") = e, x5 __asm__("x5") = f, x8 __asm__("x8") = number;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5), "r"(x8) : "memory");
  return x0;
}

#else
#error The relay runs on 32-bit ARM, AArch64 and x86-64.
#endif

enum {
  BIND = NUMBER(49, 282, 200),
  CLONE = NUMBER(56, 120, 220),
  CLOSE = NUMBER(3, 6, 57),
  EXIT_GROUP = NUMBER(231, 248, 94),
  FLOCK = NUMBER(73, 143, 32),
  IOCTL = NUMBER(16, 54, 29),
  LSEEK = NUMBER(8, 19, 62),
  OPENAT = NUMBER(257, 322, 56),
  POLL = NUMBER(7, 168, 73),
  PRCTL = NUMBER(157, 172, 167),
  READ = NUMBER(0, 3, 63),
  READLINKAT = NUMBER(267, 332, 78),
  RECVFROM = NUMBER(45, 292, 207),
  SENDTO = NUMBER(44, 290, 206),
  SOCKET = NUMBER(41, 281, 198),
  SOCKETPAIR = NUMBER(53, 288, 199),
  TIMES = NUMBER(100, 43, 153),
  WAIT4 = NUMBER(61, 114, 260),
  WRITE = NUMBER(1, 4, 64),
};

enum { CURRENT_FOLDER = -100, CHILD_SIGNAL = 17, SET_NAME = 15, ANY_CHILD = -1, DONT_HANG = 1 };

#define PADDED(number, a, b, c, d, e, f, ...) \
  system_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define CALL(...) PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0)

__attribute__((used)) void start(void) {
  CALL(PRCTL, SET_NAME, "nvme-mi-relay");
  sys_exit(relay_main());
}

long sys_open(const char *path, int flags) { return CALL(OPENAT, CURRENT_FOLDER, path, flags); }
long sys_close(int fd) { return CALL(CLOSE, fd); }
long sys_read(int fd, void *buffer, size_t size) { return CALL(READ, fd, buffer, size); }
long sys_write(int fd, const void *buffer, size_t size) { return CALL(WRITE, fd, buffer, size); }
long sys_rewind(int fd) { return CALL(LSEEK, fd, 0, 0); }
long sys_ioctl(int fd, unsigned request, uintptr_t argument) { return CALL(IOCTL, fd, request, argument); }
long sys_flock(int fd, int operation) { return CALL(FLOCK, fd, operation); }
long sys_socket(int family, int type) { return CALL(SOCKET, family, type, 0); }
long sys_socketpair(int family, int type, int pair[2]) { return CALL(SOCKETPAIR, family, type, 0, pair); }
long sys_bind(int fd, const void *address, size_t size) { return CALL(BIND, fd, address, size); }
long sys_fork(void) { return CALL(CLONE, CHILD_SIGNAL); }
long sys_reap(void) { return CALL(WAIT4, ANY_CHILD, 0, DONT_HANG); }

long sys_readlink(const char *path, void *buffer, size_t size) {
  return CALL(READLINKAT, CURRENT_FOLDER, path, buffer, size);
}

long sys_poll(struct poll_entry *entries, size_t count, int timeout_ms) {
#ifdef __aarch64__
  /* It has only ppoll. */
  long timeout[] = {timeout_ms / 1000, timeout_ms % 1000 * 1000000L};
  return CALL(POLL, entries, count, timeout);
#else
  return CALL(POLL, entries, count, timeout_ms);
#endif
}

long sys_sendto(int fd, const void *buffer, size_t size, int flags, const void *to, size_t to_size) {
  return CALL(SENDTO, fd, buffer, size, flags, to, to_size);
}

long sys_recvfrom(int fd, void *buffer, size_t size, int flags, void *from, uint32_t from_size) {
  return CALL(RECVFROM, fd, buffer, size, flags, from, from ? &from_size : NULL);
}

_Noreturn void sys_exit(int status) {
  for (;;) CALL(EXIT_GROUP, status);
}

/* Every 32-bit kernel has times(), whichever of the two sizes of time_t its clock_gettime takes. */
uint32_t sys_now_ms(void) { return (uint32_t)CALL(TIMES, 0) * 10; }

/* A compiler may call these two wherever a structure is copied or cleared. */
void *memcpy(void *to, const void *from, size_t size) {
  for (size_t at = 0; at < size; at++) ((volatile char *)to)[at] = ((const char *)from)[at];
  return to;
}

void *memset(void *to, int value, size_t size) {
  for (size_t at = 0; at < size; at++) ((volatile char *)to)[at] = (char)value;
  return to;
}
