#!/usr/bin/env python3
"""A helper for the Total Phase Aardvark. Its argument is the adapter's port, 0 unless given:

    nvme-mi health adapter:./aardvark-helper.py,port=0

It imports your own copy of the vendor's aardvark_py. It has met only a stand-in for that module, and no Aardvark.
"""
import queue
import sys
import threading
from array import array

try:
    import aardvark_py as aa
except ImportError as error:
    sys.exit(f"Install Total Phase's aardvark_py, or put its folder in PYTHONPATH ({error})")

BITRATE_KHZ = 100
BUS_TIMEOUT_MS = 150
# The Aardvark's own pull-ups go to 3.3 V, which an M.2 drive does not take. Use AA_I2C_PULLUP_BOTH if yours has none.
PULLUPS = aa.AA_I2C_PULLUP_NONE
MAX_FRAME = 512
ANSWERS = {
    aa.AA_I2C_STATUS_OK: "ok",
    aa.AA_I2C_STATUS_SLA_NACK: "nack",
    aa.AA_I2C_STATUS_DATA_NACK: "nack",
    aa.AA_I2C_STATUS_ARB_LOST: "collision",
    aa.AA_I2C_STATUS_BUS_LOCKED: "timeout",
}
own_address = None


def checked(result):
    """A negative result is the library's own failure. The next helper opens the adapter afresh."""
    if result < 0:
        sys.exit(f"The Aardvark failed: {aa.aa_status_string(result)}")
    return result


def answer_for(status):
    return ANSWERS.get(status, f"error I2C status {status}")


def write(address, data):
    status, _ = aa.aa_i2c_write_ext(handle, address, aa.AA_I2C_NO_FLAGS, array("B", bytes.fromhex(data)))
    return answer_for(checked(status))


def read(address, data, count):
    written = array("B", bytes.fromhex(data))
    status, _, got, size = aa.aa_i2c_write_read(handle, address, aa.AA_I2C_NO_FLAGS, written, int(count))
    if checked(status):
        return answer_for(status & 0xFF or status >> 8)  # The write's status, then the read's.
    if size != int(count):
        return f"error the read ended after {size} bytes"
    return "ok " + bytes(got[:size]).hex()


def listen(address):
    global own_address
    if own_address not in (None, address):
        return "error the Aardvark has only one address of its own"
    checked(aa.aa_i2c_slave_enable(handle, address, 0, 0))
    own_address = address
    return "ok"


def serve(verb="", address="", *rest):
    request = {"write": write, "read": read, "listen": listen}.get(verb)
    try:
        return request(int(address, 16), *rest) if request else "unsupported"
    except (TypeError, ValueError):
        return "error malformed request"


def pass_frames():
    """The library keeps only about 4 KiB, less than a long answer, so frames are taken while they arrive."""
    while own_address is not None:
        news = checked(aa.aa_async_poll(handle, 0))
        if news & aa.AA_ASYNC_I2C_READ:
            size, address, data = aa.aa_i2c_slave_read(handle, MAX_FRAME)
            if size <= 0:
                return
            print("received " + bytes([address << 1, *data[:size]]).hex(), flush=True)
        elif news & aa.AA_ASYNC_I2C_WRITE:
            aa.aa_i2c_slave_write_stats(handle)  # Someone read from us. The report is in the way of frames.
        else:
            return


def read_requests():
    for line in sys.stdin:
        requests.put(line)
    requests.put(None)


handle = checked(aa.aa_open(int(sys.argv[1]) if len(sys.argv) > 1 else 0))
try:
    checked(aa.aa_configure(handle, aa.AA_CONFIG_SPI_I2C))
    checked(aa.aa_i2c_pullup(handle, PULLUPS))
    checked(aa.aa_i2c_bitrate(handle, BITRATE_KHZ))
    checked(aa.aa_i2c_bus_timeout(handle, BUS_TIMEOUT_MS))
    # The library is not thread-safe, so the other thread only reads lines.
    requests = queue.Queue()
    threading.Thread(target=read_requests, daemon=True).start()
    while True:
        pass_frames()
        try:
            line = requests.get(timeout=0.001)
        except queue.Empty:
            continue
        if line is None:
            break
        print(serve(*line.split()), flush=True)
finally:
    aa.aa_close(handle)
