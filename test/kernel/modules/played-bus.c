// An I2C adapter with a target mode, which neither QEMU nor i2c-stub has. Its wire is /dev/played-bus, in lines of hex.
// Reading gives a transfer, such as "w6a:00 r6a:08". Write "ok BYTES" or "nack" to end it,
// and "to FRAME" at any time for what another master writes to the host.
#include <linux/i2c.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

enum { LINE_BYTES = 2048, MAX_BYTES = 512, ANSWER_SECONDS = 30 };

static char request[LINE_BYTES];
static size_t request_size;
static u8 answer[MAX_BYTES];
static bool acknowledged;
static DECLARE_COMPLETION(requested);
static DECLARE_COMPLETION(answered);

// Not the bus lock, which mctp-i2c holds while it waits for the very frames that this guards.
static DEFINE_MUTEX(target_lock);
static struct i2c_client *target;

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count) {
  size_t total = 0;
  for (int i = 0; i < count; i++) total += messages[i].len;
  if (total > MAX_BYTES) return -EOPNOTSUPP;

  char *end = request;
  for (struct i2c_msg *message = messages; message < messages + count; message++) {
    bool reads = message->flags & I2C_M_RD;
    end += sprintf(end, "%c%02x:", reads ? 'r' : 'w', message->addr);
    end = reads ? end + sprintf(end, "%x", message->len) : bin2hex(end, message->buf, message->len);
    *end++ = ' ';
  }
  end[-1] = '\n';
  request_size = end - request;

  complete(&requested);
  if (!wait_for_completion_timeout(&answered, ANSWER_SECONDS * HZ)) return -ETIMEDOUT;
  if (!acknowledged) return -ENXIO;

  const u8 *next = answer;
  for (struct i2c_msg *message = messages; message < messages + count; message++) {
    if (!(message->flags & I2C_M_RD)) continue;
    memcpy(message->buf, next, message->len);
    next += message->len;
  }
  return count;
}

static u32 functions(struct i2c_adapter *adapter) { return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL | I2C_FUNC_SLAVE; }

static int add_target(struct i2c_client *client) {
  guard(mutex)(&target_lock);
  if (target) return -EBUSY;
  target = client;
  return 0;
}

static int remove_target(struct i2c_client *client) {
  guard(mutex)(&target_lock);
  target = NULL;
  return 0;
}

static void deliver(u8 *frame, size_t size) {
  guard(mutex)(&target_lock);
  if (!target || size == 0 || frame[0] != target->addr << 1) return;
  i2c_slave_event(target, I2C_SLAVE_WRITE_REQUESTED, frame);
  for (size_t at = 1; at < size; at++) i2c_slave_event(target, I2C_SLAVE_WRITE_RECEIVED, frame + at);
  i2c_slave_event(target, I2C_SLAVE_STOP, frame);
}

static ssize_t give_request(struct file *file, char __user *to, size_t room, loff_t *offset) {
  if (wait_for_completion_interruptible(&requested)) return -ERESTARTSYS;
  return room < request_size || copy_to_user(to, request, request_size) ? -EFAULT : request_size;
}

static ssize_t take_line(struct file *file, const char __user *from, size_t size, loff_t *offset) {
  static char line[LINE_BYTES];
  static u8 frame[MAX_BYTES];
  if (size < 4 || size > 2 * MAX_BYTES + 4 || copy_from_user(line, from, size)) return -EINVAL;
  size_t bytes = (size - 4) / 2;

  if (line[0] == 't') {
    if (hex2bin(frame, line + 3, bytes) == 0) deliver(frame, bytes);
    return size;
  }
  acknowledged = line[0] == 'o' && hex2bin(answer, line + 3, bytes) == 0;
  complete(&answered);
  return size;
}

static const struct i2c_algorithm algorithm = {
    .master_xfer = transfer, .functionality = functions, .reg_slave = add_target, .unreg_slave = remove_target};
static struct i2c_adapter adapter = {.owner = THIS_MODULE, .name = "played bus", .algo = &algorithm};
static const struct file_operations wire_operations = {.owner = THIS_MODULE, .read = give_request, .write = take_line};
static struct miscdevice wire = {.minor = MISC_DYNAMIC_MINOR, .name = "played-bus", .fops = &wire_operations};

static int __init start(void) { return misc_register(&wire) ?: i2c_add_adapter(&adapter); }

module_init(start);
MODULE_DESCRIPTION("An I2C adapter whose transfers a program plays");
MODULE_LICENSE("Dual MIT/GPL");
