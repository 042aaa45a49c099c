/*
 * The relay that `ssh:` targets run on a BMC. It passes lines between its standard streams and its channels: a line
 * that starts with a channel's number belongs to that channel. docs/relay.md lists the requests.
 */
#include "channel.h"

#define GREETING "nvme-mi-relay 1"
#define MAX_CHANNELS 128
#define LONGEST_WAIT_MS 1000

enum { INPUT, OUTPUT, ERRORS };

/* The first entry is the standard input; the others are open channels. */
static struct poll_entry entries[1 + MAX_CHANNELS] = {{INPUT, POLL_READABLE, 0}};
static uint32_t numbers[1 + MAX_CHANNELS];
static size_t count = 1;

static void write_all(const char *text, size_t size) {
  while (size > 0) {
    long written = sys_write(OUTPUT, text, size);
    if (written == -ERROR_AGAIN || written == -ERROR_INTERRUPTED) {
      if (sys_poll(&(struct poll_entry){OUTPUT, POLL_WRITABLE, 0}, 1, CLIENT_GONE_MS) == 0) sys_exit(1);
      continue;
    }
    if (written <= 0) sys_exit(1);
    text += written;
    size -= (size_t)written;
  }
}

/* Number 0 stands for the relay itself, and is not written. */
static void say(uint32_t number, const char *text) {
  struct line line;
  start_line(&line, "");
  if (number) {
    add_number(&line, number);
    add_text(&line, " ");
  }
  add_text(&line, text);
  line.text[line.size] = '\n';
  write_all(line.text, line.size + 1);
}

static size_t find_channel(uint32_t number) {
  for (size_t index = 1; index < count; index++) {
    if (numbers[index] == number) return index;
  }
  return 0;
}

static bool start_channel(uint32_t number) {
  int pair[2];
  if (count == COUNT(entries) || sys_socketpair(FAMILY_UNIX, SOCKET_PACKETS, pair) < 0) return false;
  long child = sys_fork();
  if (child == 0) {
    /* Without ssh's streams, a channel that is stuck in the kernel cannot keep the session open. */
    for (size_t index = 0; index < count; index++) sys_close(entries[index].fd);
    sys_close(OUTPUT);
    sys_close(ERRORS);
    sys_close(pair[0]);
    serve_channel(pair[1]);
  }
  sys_close(pair[1]);
  if (child < 0) {
    sys_close(pair[0]);
    return false;
  }
  entries[count] = (struct poll_entry){pair[0], POLL_READABLE, 0};
  numbers[count++] = number;
  return true;
}

static void end_channel(size_t index) {
  sys_close(entries[index].fd);
  say(numbers[index], "closed");
  count--;
  entries[index] = entries[count];
  numbers[index] = numbers[count];
}

static bool pass_to_channel(size_t index, const char *text, size_t size) {
  return sys_sendto(entries[index].fd, text, size, MESSAGE_DONT_WAIT | MESSAGE_NO_SIGNAL, NULL, 0) > 0;
}

static void pass_from_channel(size_t index) {
  static char text[MAX_LINE + 1];
  long size = sys_recvfrom(entries[index].fd, text, MAX_LINE, MESSAGE_DONT_WAIT, NULL, 0);
  if (size == -ERROR_AGAIN) return;
  if (size <= 0) return end_channel(index);
  text[size] = '\0';
  say(numbers[index], text);
}

static void take_line(struct words words) {
  if (take_word(&words, "ping")) {
    for (size_t index = 1; index < count; index++) pass_to_channel(index, "\n", 1);
    return say(0, "ok");
  }
  uint32_t number = take_number(&words, UINT32_MAX);
  if (number == 0) return say(0, "unsupported");

  size_t index = find_channel(number);
  if (take_word(&words, "open")) {
    bool started = !index && start_channel(number);
    return say(number, started ? "ok" : "error cannot start a channel");
  }
  if (!index) return say(number, "closed");
  if (take_word(&words, "close")) return end_channel(index);
  if (took_all(&words)) return say(number, "unsupported");
  if (!pass_to_channel(index, words.at, (size_t)(words.end - words.at))) end_channel(index);
}

/* A line that is too long is refused whole: a part of it could be another request. */
static void take_character(char character) {
  static char text[MAX_LINE];
  static size_t size;
  if (character != '\n') {
    if (size < sizeof text) text[size++] = character;
    return;
  }
  if (size < sizeof text) take_line((struct words){text, text + size, false});
  else say(0, "error line too long");
  size = 0;
}

/* False once the input has ended. */
static bool read_input(void) {
  static char chunk[4096];
  long size = sys_read(INPUT, chunk, sizeof chunk);
  for (long at = 0; at < size; at++) take_character(chunk[at]);
  return size > 0 || size == -ERROR_AGAIN || size == -ERROR_INTERRUPTED;
}

int relay_main(void) {
  say(0, GREETING);
  uint32_t heard_ms = sys_now_ms();
  while (sys_now_ms() - heard_ms < CLIENT_GONE_MS) {
    while (sys_reap() > 0) continue;
    if (sys_poll(entries, count, LONGEST_WAIT_MS) <= 0) continue;
    /* From the end, since the last channel takes the place of one that ends. */
    for (size_t index = count - 1; index > 0; index--) {
      if (entries[index].ready) pass_from_channel(index);
    }
    if (!entries[0].ready) continue;
    if (!read_input()) return 0;
    heard_ms = sys_now_ms();
  }
  return 1;
}
