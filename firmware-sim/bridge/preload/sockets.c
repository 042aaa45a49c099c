/* The calls on AF_MCTP sockets. */
#include "bridge.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#ifndef AF_MCTP
#define AF_MCTP 45
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))

EXPORT int socket(int domain, int type, int protocol) {
  if (domain != AF_MCTP) return REAL(socket)(domain, type, protocol);
  if (protocol == 0 && (type & ~(SOCK_CLOEXEC | SOCK_NONBLOCK)) == SOCK_DGRAM) {
    return open_device("AF_MCTP", type & SOCK_CLOEXEC, type & SOCK_NONBLOCK);
  }
  errno = protocol ? EPROTONOSUPPORT : ESOCKTNOSUPPORT;
  return -1;
}

/* Addresses travel in the call itself, which saves the chassis asking for them. */
static struct call with_address(struct call call, const void *address, socklen_t size) {
  call.payload = address;
  call.payload_size = address ? MIN(size, sizeof(struct sockaddr_storage)) : 0;
  return call;
}

EXPORT int bind(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(bind)(fd, address, size);
  return (int)forward(device, with_address((struct call){.operation = OP_BIND}, address.__sockaddr__, size));
}

EXPORT int connect(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(connect)(fd, address, size);
  return (int)forward(device, with_address((struct call){.operation = OP_CONNECT}, address.__sockaddr__, size));
}

EXPORT ssize_t sendto(int fd, const void *buffer, size_t size, int flags, __CONST_SOCKADDR_ARG to, socklen_t to_size) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(sendto)(fd, buffer, size, flags, to, to_size);
  return forward(device, with_address((struct call){OP_SEND, {ADDRESS(buffer), size}, NULL, 0}, to.__sockaddr__, to_size));
}

EXPORT ssize_t send(int fd, const void *buffer, size_t size, int flags) {
  return sendto(fd, buffer, size, flags, (struct sockaddr *)NULL, 0);
}

static size_t total_size(const struct msghdr *message) {
  size_t size = 0;
  for (size_t index = 0; index < message->msg_iovlen; index++) size += message->msg_iov[index].iov_len;
  return size;
}

/* Copies between a message's pieces and `size` bytes in a row. */
static void copy_pieces(const struct msghdr *message, char *row, size_t size, bool gather) {
  for (const struct iovec *piece = message->msg_iov; size > 0; piece++) {
    size_t part = MIN(piece->iov_len, size);
    if (part > 0) memcpy(gather ? row : piece->iov_base, gather ? piece->iov_base : row, part);
    row += part;
    size -= part;
  }
}

EXPORT ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {
  if (!device_of(fd).kind) return REAL(sendmsg)(fd, message, flags);
  size_t size = total_size(message);
  char *row = malloc(size + 1);
  if (!row) return -1;
  copy_pieces(message, row, size, true);
  ssize_t sent = sendto(fd, row, size, flags, (struct sockaddr *)message->msg_name, message->msg_namelen);
  free(row);
  return sent;
}

/* Returns the whole message's length, which may be more than `size`. */
static ssize_t receive(struct device device, void *buffer, size_t size, int flags, void *from, socklen_t *from_size) {
  struct {
    uint32_t size;
    char bytes[sizeof(struct sockaddr_storage)];
  } sender;
  struct call call = {OP_RECEIVE, {ADDRESS(buffer), size, ADDRESS(&sender), !!(flags & MSG_PEEK)}, NULL, 0};
  int saved = errno;
  ssize_t length;
  do {
    /* The real socket does the waiting, so O_NONBLOCK, SO_RCVTIMEO and signals work as ever. */
    if (REAL(recv)(device.fd, &(char){0}, 1, MSG_PEEK | (flags & MSG_DONTWAIT)) < 0) return -1;
    errno = saved;
    length = forward(device, call);
  } while (length < 0 && errno == EAGAIN);

  if (length >= 0 && from && from_size) {
    memcpy(from, sender.bytes, MIN(*from_size, sender.size));
    *from_size = sender.size;
  }
  return length;
}

static ssize_t reported_length(ssize_t length, size_t size, int flags) {
  return length < 0 || flags & MSG_TRUNC ? length : (ssize_t)MIN((size_t)length, size);
}

EXPORT ssize_t recvfrom(int fd, void *buffer, size_t size, int flags, __SOCKADDR_ARG from, socklen_t *from_size) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(recvfrom)(fd, buffer, size, flags, from, from_size);
  return reported_length(receive(device, buffer, size, flags, from.__sockaddr__, from_size), size, flags);
}

EXPORT ssize_t recv(int fd, void *buffer, size_t size, int flags) {
  return recvfrom(fd, buffer, size, flags, (struct sockaddr *)NULL, NULL);
}

EXPORT ssize_t __recvfrom_chk(int fd, void *buffer, size_t size, size_t room, int flags, struct sockaddr *from,
                              socklen_t *from_size) {
  if (size <= room) return recvfrom(fd, buffer, size, flags, from, from_size);
  return REAL(__recvfrom_chk)(fd, buffer, size, room, flags, from, from_size);
}

EXPORT ssize_t __recv_chk(int fd, void *buffer, size_t size, size_t room, int flags) {
  return __recvfrom_chk(fd, buffer, size, room, flags, NULL, NULL);
}

EXPORT ssize_t recvmsg(int fd, struct msghdr *message, int flags) {
  struct device device = device_of(fd);
  if (!device.kind) return REAL(recvmsg)(fd, message, flags);
  size_t size = total_size(message);
  char *row = malloc(size + 1);
  if (!row) return -1;
  ssize_t length = receive(device, row, size, flags, message->msg_name, &message->msg_namelen);
  if (length >= 0) {
    copy_pieces(message, row, MIN((size_t)length, size), false);
    message->msg_flags = (size_t)length > size ? MSG_TRUNC : 0;
    message->msg_controllen = 0;
  }
  free(row);
  return reported_length(length, size, flags);
}
