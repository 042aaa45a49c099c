// Stands in for the slave-mqueue driver of vendors' kernels: the same file, limits and POLLPRI. It serves one client.
#include <linux/i2c.h>
#include <linux/module.h>

enum { FRAME_BYTES = 120, RING = 32 };

static struct frame {
  size_t size;
  u8 bytes[FRAME_BYTES];
} ring[RING];
static unsigned oldest, arriving;
static DEFINE_MUTEX(ring_lock);

static int on_event(struct i2c_client *client, enum i2c_slave_event event, u8 *byte) {
  guard(mutex)(&ring_lock);
  struct frame *frame = &ring[arriving];
  if (event == I2C_SLAVE_WRITE_REQUESTED) *frame = (struct frame){1, {client->addr << 1}};
  if (event == I2C_SLAVE_WRITE_RECEIVED && frame->size++ < FRAME_BYTES) frame->bytes[frame->size - 1] = *byte;
  if (event != I2C_SLAVE_STOP || frame->size > FRAME_BYTES) return 0;

  arriving = (arriving + 1) % RING;
  if (arriving == oldest) oldest = (oldest + 1) % RING;
  sysfs_notify(&client->dev.kobj, NULL, "slave-mqueue");
  return 0;
}

static ssize_t take_frame(struct file *file, struct kobject *owner, struct bin_attribute *attribute, char *to,
                          loff_t offset, size_t room) {
  guard(mutex)(&ring_lock);
  if (oldest == arriving) return 0;
  struct frame *frame = &ring[oldest];
  oldest = (oldest + 1) % RING;
  if (frame->size > room) return -EOVERFLOW;
  memcpy(to, frame->bytes, frame->size);
  if (oldest != arriving) sysfs_notify(owner, NULL, "slave-mqueue");
  return frame->size;
}

static struct bin_attribute queue = {.attr = {"slave-mqueue", 0400}, .size = FRAME_BYTES * RING, .read = take_frame};

static int attach(struct i2c_client *client) {
  return i2c_slave_register(client, on_event) ?: sysfs_create_bin_file(&client->dev.kobj, &queue);
}

static const struct i2c_device_id names[] = {{"slave-mqueue"}, {}};
static struct i2c_driver queue_driver = {.driver.name = "frame-queue", .probe = attach, .id_table = names};

module_i2c_driver(queue_driver);
MODULE_DESCRIPTION("A queue of the frames that others write to the host");
MODULE_LICENSE("Dual MIT/GPL");
