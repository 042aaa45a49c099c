"""A stand-in for Total Phase's module, written from its documented calls. Its bus is the bridge's /dev/i2c-PORT."""
import errno
import os
import threading
from array import array

from smbus2 import SMBus, i2c_msg

AA_CONFIG_SPI_I2C = 3
AA_I2C_NO_FLAGS = AA_I2C_PULLUP_NONE = AA_I2C_STATUS_OK = 0
AA_I2C_STATUS_SLA_NACK, AA_I2C_STATUS_DATA_NACK, AA_I2C_STATUS_ARB_LOST, AA_I2C_STATUS_BUS_LOCKED = 3, 4, 5, 6
AA_ASYNC_I2C_READ, AA_ASYNC_I2C_WRITE = 1, 2
UNABLE_TO_OPEN = -7
queue = None
frames = []


def aa_open(port):
    global bus, number
    if not 900 <= port < 908:
        return UNABLE_TO_OPEN
    bus, number = SMBus(port), port
    return 1


def aa_status_string(status):
    return {UNABLE_TO_OPEN: "unable to open port"}[status]


def accept(handle, value=0):
    return value


aa_configure = aa_i2c_pullup = aa_i2c_bitrate = aa_i2c_bus_timeout = aa_close = accept


def transfer(*messages):
    assert threading.current_thread() is threading.main_thread()
    try:
        bus.i2c_rdwr(*messages)
        return AA_I2C_STATUS_OK
    except OSError as error:
        return AA_I2C_STATUS_SLA_NACK if error.errno == errno.ENXIO else AA_I2C_STATUS_BUS_LOCKED


def aa_i2c_write_ext(handle, address, flags, data):
    assert data.typecode == "B"
    status = transfer(i2c_msg.write(address, bytes(data)))
    return status, 0 if status else len(data)


def aa_i2c_write_read(handle, address, flags, data, count):
    answer = i2c_msg.read(address, count)
    status = transfer(i2c_msg.write(address, bytes(data)), answer)
    return status, len(data), array("B", bytes(answer)), 0 if status else count


def aa_i2c_slave_enable(handle, address, most_sent, most_received):
    global queue
    queue = os.open(f"/sys/bus/i2c/devices/{number}-{0x1000 + address:04x}/slave-mqueue", os.O_RDONLY)
    return 0


def aa_async_poll(handle, timeout_ms):
    frame = os.pread(queue, 512, 0)
    if frame:
        frames.append(frame)
    return AA_ASYNC_I2C_READ if frames else 0


def aa_i2c_slave_read(handle, count):
    """The address comes apart from the data, and the array is as long as was asked for."""
    address_byte, *data = frames.pop(0)
    return len(data), address_byte >> 1, array("B", data + [0] * (count - len(data)))
