// Listens for the asynchronous events of two drives, each on its own socket, and has the second raise one.
#include <errno.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include <linux/mctp.h>

#define ADDRESS(eid, type, tag) \
	(struct sockaddr *)&(struct sockaddr_mctp){AF_MCTP, 0, 900, {eid}, type, tag, 0}, sizeof(struct sockaddr_mctp)

static int listen_to(int eid, int type)
{
	int fd = socket(AF_MCTP, SOCK_DGRAM, 0);
	if (eid != MCTP_ADDR_ANY && connect(fd, ADDRESS(eid, 4, 0)))
		return -1;
	return bind(fd, ADDRESS(MCTP_ADDR_ANY, type, 0)) ? -1 : fd;
}

// `message` has room for the MIC after `size` bytes.
static void ask(int eid, uint8_t *message, size_t size)
{
	uint32_t crc = ~0u;
	for (size_t at = 0; at < size; at++) {
		crc ^= message[at];
		for (int bit = 0; bit < 8; bit++)
			crc = (crc >> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
	}
	memcpy(message + size, &(uint32_t){~crc}, 4);
	int fd = socket(AF_MCTP, SOCK_DGRAM, 0);
	sendto(fd, message + 1, size + 3, 0, ADDRESS(eid, 0x84, MCTP_TAG_OWNER));
	recv(fd, &(char){0}, 1, 0);
}

int main(void)
{
	int any = listen_to(MCTP_ADDR_ANY, 4), first = listen_to(9, 4), second = listen_to(10, 4);
	if (any < 0 || first < 0 || second < 0)
		return 1;
	if (listen_to(9, 4) < 0)
		printf("a second listener for EID 9: %s\n", strerror(errno));
	if (connect(any, ADDRESS(11, 4, 0)))
		printf("connect after bind: %s\n", strerror(errno));
	if (listen_to(11, 5) < 0)
		printf("bind of another type: %s\n", strerror(errno));

	// Configuration Set 04h enables the event for a shutdown, and Shutdown raises it.
	ask(10, (uint8_t[28]){0x84, 0x08, 0, 0, 0x03, 0, 0, 0, 0x04, 0, 0, 1, 0, 0, 0, 0, 1, 0, 8, 0, 5, 3, 2, 0x80}, 24);
	ask(10, (uint8_t[20]){0x84, 0x08, 0, 0, 0x0c}, 16);

	uint8_t event[64];
	struct sockaddr_mctp from;
	if (poll(&(struct pollfd){second, POLLIN, 0}, 1, 20000) != 1)
		return 1;
	recvfrom(second, event, sizeof event, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from});
	printf("the listener for EID 10 got message type %d from EID %d\n", event[0] >> 3, from.smctp_addr.s_addr);
	printf("waiting for the other two: %d\n", poll((struct pollfd[]){{any, POLLIN, 0}, {first, POLLIN, 0}}, 2, 0));
	return 0;
}
