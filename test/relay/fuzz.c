/*
 * Usage: fuzz SEED LINES. Feeds mangled requests to the whole relay, in one process, on a kernel that fails at random.
 * Besides what the sanitizers catch, it aborts when the relay breaks one of the rules in `require`.
 */
#include "../../relay/channel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define require(rule) ((rule) ? (void)0 : (fprintf(stderr, "broken: %s\nafter: %.200s\n", #rule, line), abort()))

enum { MAIN_SOCKET = 5, LOAN_SOCKET, NODE, FILE_IN_SYSFS, PAIR, CLIENT = -1 };

static const char *const REQUESTS[] = {
    "functions 3", "lock 16 3", "unlock", "write 1d 0f0821010000c8", "read 53 0108 512", "send-byte 70 04",
    "read-byte 53 00", "read-block 6a 00", "read-i2c-block 6a 08 32", "queue 3 10", "listen 10", "mctp 0", "bind 84",
    "send 09 5 8408000001000000", "send 0a auto 009f02", "drop 09 5", "drop 0a auto", "sysfs-file 6932632d33",
    "sysfs-link 6932632d33", "open", "close",
};

static uint64_t state;
static char line[3 * MAX_LINE];
static size_t line_size, line_read;
static long lines_left, answers, transfers, sends;
static int address = -1;
static bool socket_open;
static uint8_t tags[256];
static uint32_t now_ms;

static uint32_t below(uint32_t limit) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(state >> 33) % limit;
}

static long at_times_failing(long result) { return below(8) ? result : -(long)(1 + below(121)); }

/* The whole buffer is written, so that a size larger than it is caught. */
static long fill(void *buffer, size_t size) {
  memset(buffer, (int)below(256), size);
  for (size_t at = 0; at < size && at < 8; at++) ((uint8_t *)buffer)[at] = (uint8_t)below(256);
  return (long)below((uint32_t)size + 1);
}

static void mangle(void) {
  size_t at = below((uint32_t)line_size + 1);
  size_t run = below(30) ? 1 + below(3) : below(MAX_LINE);
  if (line_size + run >= sizeof line - 1) return;
  switch (below(4)) {
    case 0: line_size = at; break;
    case 1: line[at] = (char)below(256); break;
    case 2: line[at] = "0189af -\t"[below(9)]; break;
    default:
      memmove(line + at + run, line + at, line_size - at);
      memset(line + at, "09f "[below(4)], run);
      line_size += run;
  }
}

static void invent_line(bool for_channel) {
  const char *request = REQUESTS[below(COUNT(REQUESTS))];
  if (!for_channel) line_size = (size_t)sprintf(line, "%s", request);
  else line_size = (size_t)(below(9) ? sprintf(line, "%u %s", below(300), request) : sprintf(line, "ping"));
  for (uint32_t edits = below(3); edits > 0; edits--) mangle();
  line[line_size] = '\0';
}

static long transfer(long result) {
  require(address >= 0x08 && address <= 0x77);
  address = -1;
  transfers++;
  return at_times_failing(result);
}

static long control_tag(unsigned request, uint8_t *control) {
  bool is_new = request >= 0x89e2;
  uint8_t *tag = &control[is_new ? 8 : 1], *held = &tags[control[is_new ? 4 : 0]];
  require(!is_new || *(uint32_t *)control != 0);
  if (request & 1) {
    require((*tag & 0x18) == 0x18 && *held & 1 << (*tag & 7));
    *held &= (uint8_t) ~(1 << (*tag & 7));
    return 0;
  }
  if (*held == 0xff || !below(30)) return -ERROR_BUSY;
  *tag = (uint8_t)(0x18 | __builtin_ctz(~*held));
  *held |= (uint8_t)(1 << (*tag & 7));
  return 0;
}

long sys_ioctl(int fd, unsigned request, uintptr_t argument) {
  if (fd < 0) return -9;
  if (request >= 0x89e0) return control_tag(request, (uint8_t *)argument);
  if (request == 0x705) return at_times_failing(*(unsigned long *)argument = below(1 << 30));
  if (request == 0x703) {
    long result = at_times_failing(0);
    address = result < 0 ? -1 : (int)argument;
    return result;
  }
  if (request == 0x720) {
    struct { uint8_t reading, command; uint32_t size; uint8_t *data; } *smbus = (void *)argument;
    if (smbus->reading) fill(smbus->data, 34);
    return transfer(0);
  }
  struct { uint16_t address, reading, size; uint8_t *bytes; } *messages = *(void **)argument;
  require(request == 0x707 && messages[0].address == address && messages[1].address == address);
  fill(messages[1].bytes, messages[1].size);
  return transfer(2);
}

static void require_text(const char *text, size_t size) {
  for (size_t at = 0; at < size; at++) require(text[at] >= ' ' && text[at] <= '~');
}

long sys_write(int fd, const void *buffer, size_t size) {
  if (fd == NODE) return transfer((long)size);
  require(fd == 1 && ((const char *)buffer)[size - 1] == '\n' && size <= MAX_LINE + 1);
  return (long)size;
}

long sys_sendto(int fd, const void *buffer, size_t size, int flags, const void *to, size_t to_size) {
  if (to) {
    const uint8_t *fields = to;
    require(to_size == 12 && (fd == LOAN_SOCKET ? fields[10] == 0x08 : tags[fields[8]] & 1 << (fields[10] & 7)));
    sends++;
  }
  if (fd != CLIENT) return at_times_failing((long)size);
  require_text(buffer, size);
  require(size < MAX_LINE - 12);
  if (strncmp(buffer, "received ", 9) != 0) answers++;
  return (long)size;
}

long sys_recvfrom(int fd, void *buffer, size_t size, int flags, void *from, uint32_t from_size) {
  if (below(40)) return -ERROR_AGAIN;
  if (from) fill(from, from_size);
  return fill(buffer, size);
}

/* The standard input comes in pieces of any size. */
long sys_read(int fd, void *buffer, size_t size) {
  if (fd != 0) return below(4) ? at_times_failing(0) : fill(buffer, size);
  if (line_read == line_size) {
    if (lines_left-- == 0) return 0;
    invent_line(true);
    line[line_size++] = '\n';
    line_read = 0;
  }
  size_t part = 1 + below((uint32_t)(line_size - line_read));
  if (part > size) part = size;
  memcpy(buffer, line + line_read, part);
  line_read += part;
  return (long)part;
}

long sys_open(const char *path, int flags) {
  require(!strstr(path, "..") && (strncmp(path, "/dev/i2c-", 9) == 0 || strncmp(path, I2C_DEVICES, 21) == 0));
  return at_times_failing(path[1] == 'd' ? NODE : FILE_IN_SYSFS);
}

long sys_poll(struct poll_entry *entries, size_t count, int timeout_ms) {
  for (size_t index = 0; index < count; index++) entries[index].ready = index == 0 || !below(50);
  return 1;
}

long sys_socket(int family, int type) {
  long fd = at_times_failing(socket_open ? LOAN_SOCKET : MAIN_SOCKET);
  socket_open = socket_open || fd >= 0;
  return fd;
}

long sys_socketpair(int family, int type, int pair[2]) { return at_times_failing(pair[0] = pair[1] = PAIR); }
long sys_readlink(const char *path, void *buffer, size_t size) { return at_times_failing(fill(buffer, size)); }
long sys_close(int fd) { return 0; }
long sys_rewind(int fd) { return 0; }
long sys_flock(int fd, int operation) { return below(8) ? 0 : -ERROR_AGAIN; }
long sys_bind(int fd, const void *to, size_t size) { return at_times_failing(0); }
long sys_fork(void) { return at_times_failing(1000); }
long sys_reap(void) { return 0; }
uint32_t sys_now_ms(void) { return now_ms += 10; }
void sys_exit(int status) { abort(); }

/* A copy of the exact size, so that reading one character too many is caught. */
static void fuzz_channel(long lines) {
  for (long asked = 1; asked <= lines; asked++) {
    invent_line(false);
    char *copy = memcpy(malloc(line_size), line, line_size);
    take_request(&(struct words){copy, copy + line_size, false});
    free(copy);
    pass_frames();
    pass_messages();
    require(answers == asked);
    bool deserted = !below(100);
    expire_tags(deserted ? 3000 : 0);
    for (size_t eid = 0; deserted && eid < COUNT(tags); eid++) require(tags[eid] == 0);
  }
}

int main(int count, char **arguments) {
  state = strtoull(arguments[1], NULL, 10);
  lines_left = atol(arguments[2]);
  now_ms = UINT32_MAX - 1000;
  fuzz_channel(lines_left);
  line_read = line_size;
  require(relay_main() == 0);
  printf("{\"answers\": %ld, \"transfers\": %ld, \"sends\": %ld}\n", answers, transfers, sends);
}
