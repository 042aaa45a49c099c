/* What sysfs says of an adapter: its name, its place under a mux, and that mux's idle state. */
#include "channel.h"

#define MAX_TEXT 1024

/* Paths travel as hex, and lie under /sys/bus/i2c/devices. */
static void take_path(struct words *request, struct line *path) {
  uint8_t name[MAX_TEXT];
  size_t size = take_bytes(request, name, sizeof name);
  for (size_t at = 1; at < size; at++) {
    if (name[at - 1] == '.' && name[at] == '.') request->bad = true;
  }
  start_line(path, I2C_DEVICES);
  add_characters(path, (const char *)name, size);
}

static void answer_text(const uint8_t *text, long size) {
  if (size < 0) answer_result("sysfs", size);
  else answer_bytes(text, (size_t)size);
}

/* sysfs-file PATH */
static void read_file(struct words *request) {
  struct line path;
  take_path(request, &path);
  if (refuse_malformed(request)) return;
  long fd = sys_open(path.text, OPEN_READ);
  if (fd < 0) return answer_result("sysfs", fd);
  uint8_t text[MAX_TEXT];
  long size = sys_read((int)fd, text, sizeof text);
  sys_close((int)fd);
  answer_text(text, size);
}

/* sysfs-link PATH */
static void read_link(struct words *request) {
  struct line path;
  take_path(request, &path);
  if (refuse_malformed(request)) return;
  uint8_t text[MAX_TEXT];
  answer_text(text, sys_readlink(path.text, text, sizeof text));
}

const struct request sysfs_requests[] = {{"sysfs-file", read_file}, {"sysfs-link", read_link}, {0}};
