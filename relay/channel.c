#include "channel.h"

#define LONGEST_WAIT_MS 500

static int client = -1;

/* A client that has stopped reading must not keep a bus locked, and leaving frees every tag and lock. */
void tell(const struct line *line) {
  if (sys_sendto(client, line->text, line->size, MESSAGE_DONT_WAIT | MESSAGE_NO_SIGNAL, NULL, 0) < 0) sys_exit(1);
}

void answer(const char *text) {
  struct line line;
  start_line(&line, text);
  tell(&line);
}

void answer_bytes(const uint8_t *bytes, size_t size) {
  struct line line;
  start_line(&line, size > 0 ? "ok " : "ok");
  add_hex(&line, bytes, size);
  tell(&line);
}

void answer_result(const char *call, long result) {
  if (result >= 0) return answer("ok");
  struct line line;
  start_line(&line, "failed ");
  add_text(&line, call);
  add_text(&line, " ");
  add_number(&line, (uint32_t)-result);
  tell(&line);
}

bool refuse_malformed(struct words *request) {
  if (took_all(request)) return false;
  answer("error malformed request");
  return true;
}

void take_request(struct words *words) {
  static const struct request *const lists[] = {i2c_requests, mctp_requests, sysfs_requests};
  for (size_t index = 0; index < COUNT(lists); index++) {
    for (const struct request *request = lists[index]; request->name; request++) {
      if (take_word(words, request->name)) return request->serve(words);
    }
  }
  answer("unsupported");
}

static bool wait_for_request(void) {
  struct poll_entry entries[1 + MAX_SOCKETS + MAX_QUEUES] = {{client, POLL_READABLE, 0}};
  size_t count = 1;
  int timeout_ms = LONGEST_WAIT_MS;
  count += await_messages(entries + count);
  count += await_frames(entries + count, &timeout_ms);
  return sys_poll(entries, count, timeout_ms) > 0 && entries[0].ready;
}

_Noreturn void serve_channel(int fd) {
  static char text[MAX_LINE];
  client = fd;
  uint32_t heard_ms = sys_now_ms();
  for (;;) {
    if (wait_for_request()) {
      long size = sys_recvfrom(client, text, sizeof text, 0, NULL, 0);
      if (size <= 0) sys_exit(0);
      if (text[0] != '\n') take_request(&(struct words){text, text + size, false});
      heard_ms = sys_now_ms();
    }
    uint32_t silent_ms = sys_now_ms() - heard_ms;
    if (silent_ms > CLIENT_GONE_MS) sys_exit(1);
    pass_frames();
    pass_messages();
    expire_tags(silent_ms);
  }
}
