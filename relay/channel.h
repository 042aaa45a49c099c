/*
 * A channel is a process that serves one I2C bus or one MCTP network. So a stuck bus stalls no other, and a read that
 * waits for a tag's lock on its bus cannot keep that tag from being dropped.
 */
#pragma once

#include "words.h"

/* Serves requests from `fd`, one to a packet, until that closes. An empty line says that the client lives. */
_Noreturn void serve_channel(int fd);
void take_request(struct words *request);

/* Each request gets exactly one of these four. */
void answer(const char *text);
void answer_bytes(const uint8_t *bytes, size_t size);
/* `ok`, or `failed CALL ERRNO`. The client says what an errno means, as it does for a bus of its own. */
void answer_result(const char *call, long result);
/* Answers for a malformed request, and then returns true. */
bool refuse_malformed(struct words *request);

/* Sends the client a line. */
void tell(const struct line *line);

struct request {
  const char *name;
  void (*serve)(struct words *arguments);
};

/* Each list ends with an empty request. */
extern const struct request i2c_requests[], mctp_requests[], sysfs_requests[];

#define I2C_DEVICES "/sys/bus/i2c/devices/"
#define MAX_QUEUES 4
#define MAX_SOCKETS 64

/* These fill in what a channel waits for besides requests, and return how many entries that took. */
size_t await_frames(struct poll_entry entries[MAX_QUEUES], int *timeout_ms);
size_t await_messages(struct poll_entry entries[MAX_SOCKETS]);

/* These follow every wait. `silent_ms` is the time since the client was last heard. */
void pass_frames(void);
void pass_messages(void);
void expire_tags(uint32_t silent_ms);

/* A client that is silent for this long has gone, though ssh may not notice for hours. */
#define CLIENT_GONE_MS 30000
