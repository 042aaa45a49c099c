/* One network of the kernel's MCTP stack. The structures are those of uapi/linux/mctp.h. */
#include "channel.h"

enum { ALLOCATE_TAG = 0x89e0, DROP_TAG, ALLOCATE_TAG_IN_NETWORK, DROP_TAG_IN_NETWORK };
enum { TAG_BITS = 0x07, TAG_OWNER = 0x08, TAG_PREALLOCATED = 0x10, TAG_COUNT = 8, AUTOMATIC = TAG_COUNT };
enum { ANY_EID = 0xff, DEFAULT_NETWORK = 1 };
enum { TYPE_NVME_MI = 0x84, RESPONSE = 0x80, KIND_BITS = 0x78, MORE_PROCESSING_REQUIRED = 0x01 };

/* A live tag locks its I2C bus against every sensor on it, and the kernel never expires one. */
#define TAG_LEASE_MS 3000
/* The kernel forgets an automatic tag after this. */
#define AUTOMATIC_TAG_MS 6000
/* More than a busy drive can send between two waits, and few enough that a babbling one cannot starve requests. */
#define MESSAGES_AT_ONCE 16

struct address {
  uint16_t family, unused;
  uint32_t network;
  uint8_t eid, type, tag, unused_too;
};

struct tag_control {
  uint8_t peer, tag;
  uint16_t flags;
};

struct network_tag_control {
  uint32_t network;
  uint8_t peer, local;
  uint16_t flags;
  uint8_t tag;
};

_Static_assert(sizeof(struct address) == 12 && sizeof(struct network_tag_control) == 12, "the kernel's layout");

/* A socket for one request under a tag of the kernel's choice, which only closing the socket can drop. */
struct loan {
  int fd;
  uint8_t eid;
  /* What the client calls it: a tag, or AUTOMATIC. */
  uint8_t tag;
  bool answered;
  /* The client has dropped it, and it only keeps the kernel from giving its tag out while an answer may come. */
  bool resting;
  uint32_t sent_ms;
};

static struct loan loans[MAX_SOCKETS - 1];
static size_t loan_count;
static int socket_fd = -1;
static uint32_t network;
/* Kernels before 6.9 allocate tags only in their default network. */
static bool old_tag_calls;
/* For each EID, a bit for each tag that is allocated. */
static uint8_t held[256];
/* The second byte of the last request under each, which holds its kind and command slot. */
static uint8_t headers[256][TAG_COUNT];

static long control_tag(unsigned new_call, unsigned old_call, uint8_t eid, uint8_t tag) {
  if (old_tag_calls) {
    struct tag_control control = {.peer = eid, .tag = tag};
    long result = sys_ioctl(socket_fd, old_call, (uintptr_t)&control);
    return result < 0 ? result : control.tag & TAG_BITS;
  }
  struct network_tag_control control = {.network = network, .peer = eid, .tag = tag};
  long result = sys_ioctl(socket_fd, new_call, (uintptr_t)&control);
  return result < 0 ? result : control.tag & TAG_BITS;
}

static bool is_unknown_call(long result) { return result == -ERROR_INVALID || result == -ERROR_NOT_A_TERMINAL; }

static long allocate_lowest_tag(uint8_t eid) {
  long tag = control_tag(ALLOCATE_TAG_IN_NETWORK, ALLOCATE_TAG, eid, 0);
  if (is_unknown_call(tag) && !old_tag_calls && network == DEFAULT_NETWORK) {
    old_tag_calls = true;
    tag = control_tag(ALLOCATE_TAG_IN_NETWORK, ALLOCATE_TAG, eid, 0);
  }
  if (tag >= 0) held[eid] |= (uint8_t)(1 << tag);
  return tag;
}

static void drop_tags(uint8_t eid, unsigned tags) {
  for (uint8_t tag = 0; tag < TAG_COUNT; tag++) {
    if (!(held[eid] & tags & 1u << tag)) continue;
    control_tag(DROP_TAG_IN_NETWORK, DROP_TAG, eid, tag | TAG_OWNER | TAG_PREALLOCATED);
  }
  held[eid] &= (uint8_t)~tags;
}

/* The kernel gives the lowest free tag, so the lower ones are taken first. One that was never sent on locks nothing. */
static long allocate_tag(uint8_t eid, uint8_t wanted) {
  unsigned before = held[eid];
  long tag = allocate_lowest_tag(eid);
  while (tag >= 0 && tag < wanted) tag = allocate_lowest_tag(eid);
  drop_tags(eid, ~(before | 1u << wanted));
  return tag > wanted ? -ERROR_BUSY : tag;
}

static void close_loan(size_t index) {
  sys_close(loans[index].fd);
  loans[index] = loans[--loan_count];
}

static void release_tag(uint8_t eid, uint8_t tag) {
  drop_tags(eid, 1u << tag);
  for (size_t index = loan_count; index-- > 0;) {
    struct loan *loan = &loans[index];
    if (loan->eid != eid || loan->tag != tag) continue;
    if (loan->answered || tag == AUTOMATIC) close_loan(index);
    else loan->resting = true;
  }
}

static long send_to(int fd, uint8_t eid, uint8_t tag, const uint8_t *message, size_t size) {
  struct address to = {.family = FAMILY_MCTP, .network = network, .eid = eid, .type = message[0], .tag = tag};
  return sys_sendto(fd, message + 1, size - 1, 0, &to, sizeof to);
}

static long send_on_loan(uint8_t eid, uint8_t tag, const uint8_t *message, size_t size) {
  long fd = loan_count < COUNT(loans) ? sys_socket(FAMILY_MCTP, SOCKET_DATAGRAM) : -ERROR_BUSY;
  if (fd < 0) return fd;
  loans[loan_count++] = (struct loan){.fd = (int)fd, .eid = eid, .tag = tag, .sent_ms = sys_now_ms()};
  long result = send_to((int)fd, eid, TAG_OWNER, message, size);
  if (result < 0) close_loan(loan_count - 1);
  return result;
}

static uint8_t take_tag(struct words *request) {
  return take_word(request, "auto") ? AUTOMATIC : (uint8_t)take_number(request, TAG_BITS);
}

/* mctp NETWORK */
static void open_network(struct words *request) {
  uint32_t asked = take_number(request, UINT32_MAX);
  if (socket_fd >= 0) request->bad = true;
  if (refuse_malformed(request)) return;
  /* A send takes 0 for the default network, but the tag calls do not. */
  network = asked ? asked : DEFAULT_NETWORK;
  long fd = sys_socket(FAMILY_MCTP, SOCKET_DATAGRAM);
  if (fd >= 0) socket_fd = (int)fd;
  answer_result("socket", fd);
}

/* bind TYPE */
static void bind_type(struct words *request) {
  struct address address = {.family = FAMILY_MCTP, .network = network, .eid = ANY_EID, .type = take_byte(request)};
  if (refuse_malformed(request)) return;
  answer_result("bind", sys_bind(socket_fd, &address, sizeof address));
}

/* send EID TAG|auto MESSAGE */
static void send_message(struct words *request) {
  static uint8_t message[MAX_MESSAGE];
  uint8_t eid = take_byte(request);
  uint8_t tag = take_tag(request);
  size_t size = take_bytes(request, message, sizeof message);
  if (socket_fd < 0) request->bad = true;
  if (refuse_malformed(request)) return;

  release_tag(eid, tag);
  long allocated = tag == AUTOMATIC ? 0 : allocate_tag(eid, tag);
  bool kernel_chooses = tag == AUTOMATIC || is_unknown_call(allocated);
  if (kernel_chooses) return answer_result("send", send_on_loan(eid, tag, message, size));
  if (allocated < 0) return answer_result("tag", allocated);
  headers[eid][tag] = message[1];
  long result = send_to(socket_fd, eid, tag | TAG_OWNER | TAG_PREALLOCATED, message, size);
  if (result < 0) release_tag(eid, tag);
  answer_result("send", result);
}

/* drop EID TAG|auto */
static void drop_tag(struct words *request) {
  uint8_t eid = take_byte(request);
  uint8_t tag = take_tag(request);
  if (refuse_malformed(request)) return;
  release_tag(eid, tag);
  answer("ok");
}

/* Another response follows More Processing Required, and may follow that of a control primitive such as Replay. */
static bool ends_command(uint8_t request_header, const uint8_t *message, size_t size) {
  if (message[0] != TYPE_NVME_MI || size < 5) return false;
  bool is_its_response = message[1] == (request_header | RESPONSE);
  bool is_primitive = (message[1] & KIND_BITS) == 0;
  return is_its_response && !is_primitive && message[4] != MORE_PROCESSING_REQUIRED;
}

/* `loan` is null for the main socket. */
static bool pass_message(struct loan *loan) {
  static uint8_t message[MAX_MESSAGE];
  struct address from = {0};
  int fd = loan ? loan->fd : socket_fd;
  long received = sys_recvfrom(fd, message + 1, sizeof message - 1, MESSAGE_DONT_WAIT, &from, sizeof from);
  if (received < 0) return false;
  message[0] = from.type;
  size_t size = (size_t)received + 1;
  uint8_t tag = from.tag & (TAG_OWNER | TAG_BITS);

  if (loan) {
    loan->answered = true;
    if (loan->resting) return true;
    if (loan->tag != AUTOMATIC) tag = loan->tag;
  } else if (!(tag & TAG_OWNER) && ends_command(headers[from.eid][tag], message, size)) {
    /* The bus is free a round trip sooner than if the client had to ask. */
    drop_tags(from.eid, 1u << tag);
  }

  struct line line;
  start_line(&line, "received ");
  add_hex(&line, (const uint8_t[]){from.eid, tag}, 2);
  add_hex(&line, message, size);
  tell(&line);
  return true;
}

void pass_messages(void) {
  if (socket_fd < 0) return;
  for (int passed = 0; passed < MESSAGES_AT_ONCE && pass_message(NULL); passed++) continue;
  for (size_t index = 0; index < loan_count; index++) pass_message(&loans[index]);
}

size_t await_messages(struct poll_entry entries[MAX_SOCKETS]) {
  if (socket_fd < 0) return 0;
  for (size_t index = 0; index < loan_count; index++) {
    entries[index] = (struct poll_entry){loans[index].fd, POLL_READABLE, 0};
  }
  entries[loan_count] = (struct poll_entry){socket_fd, POLL_READABLE, 0};
  return loan_count + 1;
}

void expire_tags(uint32_t silent_ms) {
  bool deserted = silent_ms >= TAG_LEASE_MS;
  for (size_t eid = 0; deserted && eid < COUNT(held); eid++) drop_tags((uint8_t)eid, 0xff);
  for (size_t index = loan_count; index-- > 0;) {
    const struct loan *loan = &loans[index];
    bool rested = loan->resting && (loan->answered || sys_now_ms() - loan->sent_ms > AUTOMATIC_TAG_MS);
    if (deserted || rested) close_loan(index);
  }
}

const struct request mctp_requests[] = {
    {"mctp", open_network}, {"bind", bind_type}, {"send", send_message}, {"drop", drop_tag}, {0},
};
