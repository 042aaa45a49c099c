#!/bin/sh
# Usage: build-kernel.sh FOLDER. Leaves bzImage, i2c-stub.ko, busybox, and the headers to build modules with.
# Debian's own kernels have MCTP switched off, so this builds a small one from Debian's source package.
set -eu

SOURCE=linux-source-6.12
out=$1
work=$out/build

rm -rf "$work"
mkdir -p "$work"
cd "$work"
apt-get download "$SOURCE" busybox-static
dpkg -x "$SOURCE"_*.deb source
dpkg -x busybox-static_*.deb busybox
tar xf "source/usr/src/$SOURCE.tar.xz"
cd "$SOURCE"

make -s tinyconfig
enable() { for option; do scripts/config --keep-case --enable "$option"; done; }
disable() { for option; do scripts/config --disable "$option"; done; }
# A console, an initramfs, and what Node.js needs.
enable 64BIT PRINTK TTY SERIAL_8250 SERIAL_8250_CONSOLE BLK_DEV_INITRD KERNEL_GZIP BINFMT_ELF BINFMT_SCRIPT
enable PROC_FS PROC_SYSCTL SYSFS DEVTMPFS SHMEM TMPFS MULTIUSER FILE_LOCKING ADVISE_SYSCALLS
enable FUTEX EPOLL EVENTFD SIGNALFD TIMERFD POSIX_TIMERS HIGH_RES_TIMERS
# The host's files, over 9P. The kernel does not link without INET.
enable PCI VIRTIO_MENU VIRTIO_PCI NET UNIX INET NET_9P NET_9P_VIRTIO NETWORK_FILESYSTEMS 9P_FS
# What is under test.
enable NETDEVICES MCTP MCTP_SERIAL MCTP_TRANSPORT_I2C MODULES MODULE_UNLOAD
enable I2C I2C_CHARDEV I2C_SLAVE I2C_MUX GPIOLIB I2C_MUX_PCA954x
enable BLOCK BLK_DEV_NVME NVME_MULTIPATH PCI_MSI
scripts/config --module I2C_STUB
disable KERNEL_XZ WIRELESS ETHERNET NET_9P_FD IPV6 INET_DIAG
make -s olddefconfig
make -j"${JOBS:-$(nproc)}" bzImage modules

rm -rf "$out/headers"
make -s run-command KBUILD_RUN_COMMAND="scripts/package/install-extmod-build $out/headers"
cp drivers/i2c/i2c-stub.ko ../busybox/bin/busybox "$out"
# Last, because its presence marks the build as complete.
cp arch/x86/boot/bzImage "$out"
cd "$out"
rm -rf "$work"
