/* One bus through i2c-dev, and the slave-mqueue files of its root adapter. See uapi/linux/i2c-dev.h. */
#include "channel.h"

enum { SET_ADDRESS = 0x703, GET_FUNCTIONS = 0x705, COMBINED_TRANSFER = 0x707, SMBUS_TRANSFER = 0x720 };
enum { SMBUS_WRITE, SMBUS_READ };
enum { SIZE_BYTE = 1, SIZE_BYTE_DATA = 2, SIZE_BLOCK = 5, SIZE_I2C_BLOCK = 8 };
enum { FIRST_ADDRESS = 0x08, LAST_ADDRESS = 0x77, MAX_BUS = 0xfffff, MAX_BLOCK = 32, MAX_FRAME = 512 };

/* Twice what the driver keeps, and few enough that a babbling device cannot starve requests. */
#define FRAMES_AT_ONCE 64
/* How often a queue is read should it not raise POLLPRI. */
#define QUEUE_POLL_MS 10

struct smbus_transfer {
  uint8_t direction, command;
  uint32_t size;
  uint8_t *data;
};

struct message {
  uint16_t address, reading, size;
  uint8_t *bytes;
};

struct combined_transfer {
  struct message *messages;
  uint32_t count;
};

/* Open only during a turn, so that an adapter can be unplugged and a queue made anew between turns. */
static int node = -1, root_node = -1;
static int queues[MAX_QUEUES];
static size_t queue_count;
static uint32_t root;

static long open_node(uint32_t bus) {
  struct line path;
  start_line(&path, "/dev/i2c-");
  add_number(&path, bus);
  return sys_open(path.text, OPEN_READ_WRITE);
}

/* functions BUS. The answer is I2C_FUNCS, high byte first. */
static void tell_functions(struct words *request) {
  uint32_t bus = take_number(request, MAX_BUS);
  if (refuse_malformed(request)) return;
  long fd = open_node(bus);
  if (fd < 0) return answer_result("open", fd);
  unsigned long functions = 0;
  long result = sys_ioctl((int)fd, GET_FUNCTIONS, (uintptr_t)&functions);
  sys_close((int)fd);
  if (result < 0) return answer_result("open", result);

  uint8_t bytes[4];
  for (size_t at = 0; at < sizeof bytes; at++) bytes[at] = (uint8_t)(functions >> (24 - 8 * at));
  answer_bytes(bytes, sizeof bytes);
}

/* Closing the nodes releases the lock. */
static void end_turn(void) {
  while (queue_count > 0) sys_close(queues[--queue_count]);
  if (root_node >= 0) sys_close(root_node);
  if (node >= 0) sys_close(node);
  node = root_node = -1;
}

/* lock BUS ROOT starts a turn, unless another program has one. */
static void lock_bus(struct words *request) {
  uint32_t bus = take_number(request, MAX_BUS);
  uint32_t asked_root = take_number(request, MAX_BUS);
  if (refuse_malformed(request)) return;
  end_turn();
  long opened = open_node(bus);
  if (opened < 0) return answer_result("open", opened);
  node = (int)opened;
  root = asked_root;
  /* Someone who may use only the channel's node can still exclude that channel's other users. */
  root_node = (int)open_node(root);
  if (sys_flock(root_node >= 0 ? root_node : node, LOCK_TRY) != -ERROR_AGAIN) return answer("ok");
  end_turn();
  answer_result("lock", -ERROR_AGAIN);
}

/* unlock */
static void unlock_bus(struct words *request) {
  if (refuse_malformed(request)) return;
  end_turn();
  answer("ok");
}

/* The reserved addresses are malformed: the general call, 00h, can reset every device on a bus. */
static uint8_t take_address(struct words *request) {
  uint8_t address = take_byte(request);
  if (address < FIRST_ADDRESS || address > LAST_ADDRESS) request->bad = true;
  return address;
}

/* Before every transfer, since a refusal leaves the last address in force, and a driver may be bound at any time. */
static bool select_address(uint8_t address) {
  long result = sys_ioctl(node, SET_ADDRESS, address);
  if (result < 0) answer_result("address", result);
  return result >= 0;
}

static long transfer_smbus(uint8_t direction, uint8_t command, uint32_t size, uint8_t *data) {
  struct smbus_transfer transfer = {direction, command, size, data};
  return sys_ioctl(node, SMBUS_TRANSFER, (uintptr_t)&transfer);
}

/* write ADDRESS DATA */
static void write_bytes(struct words *request) {
  uint8_t bytes[MAX_FRAME];
  uint8_t address = take_address(request);
  size_t size = take_bytes(request, bytes, sizeof bytes);
  if (refuse_malformed(request) || !select_address(address)) return;
  long written = sys_write(node, bytes, size);
  answer_result("transfer", written >= 0 && (size_t)written < size ? -ERROR_IO : written);
}

/* send-byte ADDRESS BYTE */
static void send_byte(struct words *request) {
  uint8_t address = take_address(request);
  uint8_t byte = take_byte(request);
  if (refuse_malformed(request) || !select_address(address)) return;
  answer_result("transfer", transfer_smbus(SMBUS_WRITE, byte, SIZE_BYTE, NULL));
}

static void read_by(uint32_t size, struct words *request) {
  uint8_t data[MAX_BLOCK + 2] = {0};
  uint8_t address = take_address(request);
  uint8_t offset = take_byte(request);
  if (size == SIZE_I2C_BLOCK) data[0] = (uint8_t)take_number(request, MAX_BLOCK);
  if (refuse_malformed(request) || !select_address(address)) return;

  long result = transfer_smbus(SMBUS_READ, offset, size, data);
  if (result < 0) answer_result("transfer", result);
  else if (size == SIZE_BYTE_DATA) answer_bytes(data, 1);
  else if (data[0] > MAX_BLOCK) answer_result("transfer", -ERROR_PROTOCOL);
  else if (size == SIZE_BLOCK) answer_bytes(data, 1u + data[0]);
  else answer_bytes(data + 1, data[0]);
}

/* read-i2c-block ADDRESS OFFSET COUNT */
static void read_i2c_block(struct words *request) { read_by(SIZE_I2C_BLOCK, request); }
/* read-byte ADDRESS OFFSET */
static void read_byte(struct words *request) { read_by(SIZE_BYTE_DATA, request); }
/* read-block ADDRESS COMMAND. The answer starts with the count. */
static void read_smbus_block(struct words *request) { read_by(SIZE_BLOCK, request); }

/* read ADDRESS DATA COUNT: a write and, after a repeated start, a read. */
static void read_plain(struct words *request) {
  uint8_t written[MAX_BLOCK], data[MAX_FRAME] = {0};
  uint8_t address = take_address(request);
  uint16_t size = (uint16_t)take_bytes(request, written, sizeof written);
  uint16_t count = (uint16_t)take_number(request, sizeof data);
  if (refuse_malformed(request) || !select_address(address)) return;

  struct message messages[] = {{address, false, size, written}, {address, true, count, data}};
  struct combined_transfer transfer = {messages, COUNT(messages)};
  long done = sys_ioctl(node, COMBINED_TRANSFER, (uintptr_t)&transfer);
  if (done == COUNT(messages)) answer_bytes(data, count);
  else answer_result("transfer", done < 0 ? done : -ERROR_IO);
}

static long open_queue(uint32_t bus, uint8_t address) {
  struct line path;
  start_line(&path, I2C_DEVICES);
  add_number(&path, bus);
  add_text(&path, "-10");
  add_hex(&path, &address, 1);
  add_text(&path, "/slave-mqueue");
  return sys_open(path.text, OPEN_READ);
}

/* queue ROOT ADDRESS says whether `listen` would work, and reads nothing. */
static void check_queue(struct words *request) {
  uint32_t bus = take_number(request, MAX_BUS);
  uint8_t address = take_address(request);
  if (refuse_malformed(request)) return;
  long fd = open_queue(bus, address);
  if (fd >= 0) sys_close((int)fd);
  answer_result("queue", fd);
}

/* listen ADDRESS lasts for the turn, since a read removes a frame that may be another program's. */
static void listen_at(struct words *request) {
  uint8_t address = take_address(request);
  if (node < 0 || queue_count == MAX_QUEUES) request->bad = true;
  if (refuse_malformed(request)) return;
  long fd = open_queue(root, address);
  if (fd >= 0) queues[queue_count++] = (int)fd;
  /* What is left from before this turn goes ahead of the answer, and so of the next request. */
  pass_frames();
  answer_result("queue", fd);
}

/* Each read at offset 0 takes one whole frame. */
static long pass_frame(int queue) {
  uint8_t frame[MAX_FRAME];
  sys_rewind(queue);
  long size = sys_read(queue, frame, sizeof frame);
  if (size <= 0) return size;
  struct line line;
  start_line(&line, "received ");
  add_hex(&line, frame, (size_t)size);
  tell(&line);
  return size;
}

void pass_frames(void) {
  for (size_t index = queue_count; index-- > 0;) {
    long result = 1;
    for (int passed = 0; passed < FRAMES_AT_ONCE && result > 0; passed++) result = pass_frame(queues[index]);
    if (result != -ERROR_NO_DEVICE) continue;
    /* Its driver was unbound, and it would end every wait at once. */
    sys_close(queues[index]);
    queues[index] = queues[--queue_count];
  }
}

size_t await_frames(struct poll_entry entries[MAX_QUEUES], int *timeout_ms) {
  if (queue_count > 0) *timeout_ms = QUEUE_POLL_MS;
  for (size_t index = 0; index < queue_count; index++) {
    entries[index] = (struct poll_entry){queues[index], POLL_PRIORITY, 0};
  }
  return queue_count;
}

const struct request i2c_requests[] = {
    {"functions", tell_functions},
    {"lock", lock_bus},
    {"unlock", unlock_bus},
    {"write", write_bytes},
    {"read", read_plain},
    {"send-byte", send_byte},
    {"read-byte", read_byte},
    {"read-block", read_smbus_block},
    {"read-i2c-block", read_i2c_block},
    {"queue", check_queue},
    {"listen", listen_at},
    {0},
};
