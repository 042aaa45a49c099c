#!/usr/bin/env python3
"""A helper for Linux's i2c-dev, with smbus2. Its argument is the bus number:

    nvme-mi health adapter:./i2c-dev-helper.py,port=3

It is a model for your own helper. For such a bus itself, the target i2c:3 needs no helper and takes more care.
"""
import errno
import fcntl
import os
import select
import sys
import threading

from smbus2 import SMBus, i2c_msg

I2C_SLAVE = 0x0703
REFUSALS = {
    errno.ENXIO: "nack",
    errno.EREMOTEIO: "nack",
    errno.EAGAIN: "collision",
    errno.ETIMEDOUT: "timeout",
    errno.EOPNOTSUPP: "unsupported",
}
output = threading.Lock()


def say(line):
    with output:
        print(line, flush=True)


def transfer(address, *messages):
    # This fails if a kernel driver owns the address. The transfer itself would not.
    fcntl.ioctl(bus.fd, I2C_SLAVE, address)
    bus.i2c_rdwr(*messages)


def write(address, data):
    transfer(address, i2c_msg.write(address, bytes.fromhex(data)))
    return "ok"


def read(address, data, count):
    answer = i2c_msg.read(address, int(count))
    transfer(address, i2c_msg.write(address, bytes.fromhex(data)), answer)
    return "ok " + bytes(answer).hex()


def listen(address):
    path = f"/sys/bus/i2c/devices/{port}-{0x1000 + address:04x}/slave-mqueue"
    if not os.path.exists(path):
        return "unsupported"
    queue = os.open(path, os.O_RDONLY)
    threading.Thread(target=pass_frames, args=(queue,), daemon=True).start()
    return "ok"


def pass_frames(queue):
    news = select.poll()
    news.register(queue, select.POLLPRI)
    while True:
        frame = os.pread(queue, 512, 0)  # It starts with the address byte.
        if frame:
            say("received " + frame.hex())
        else:
            news.poll(100)


def serve(verb="", address="", *rest):
    request = {"write": write, "read": read, "listen": listen}.get(verb)
    if not request:
        return "unsupported"
    try:
        return request(int(address, 16), *rest)
    except OSError as error:
        if error.errno == errno.ENODEV:
            sys.exit("The adapter has gone")  # The next helper opens it afresh.
        return REFUSALS.get(error.errno, f"error {error.strerror}")
    except (TypeError, ValueError):
        return "error malformed request"


if len(sys.argv) != 2 or not sys.argv[1].isdigit():
    sys.exit("Name the bus in the target, as in port=3")
port = int(sys.argv[1])
with SMBus(port) as bus:
    for line in sys.stdin:
        say(serve(*line.split()))
