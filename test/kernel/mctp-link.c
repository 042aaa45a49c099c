// Usage: mctp-link /dev/TTY | mctpi2cN. Brings the link up with local EID 8 and a route to EIDs 9 to 16.
// On I2C, EID 9 is at 1Dh and each next EID at the next address.
#include <fcntl.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

enum { MCTP_FAMILY = 45, MCTP_DISCIPLINE = 28, LOCAL_EID = 8, FIRST_DRIVE_EID = 9, DRIVES = 8 };
enum { FIRST_DRIVE_ADDRESS = 0x1d, BASELINE_MTU = 68 };

struct attribute {
  struct rtattr header;
  unsigned value;
};

static void require(int holds, const char *what) {
  if (holds) return;
  perror(what);
  exit(1);
}

static void request(int type, const void *body, size_t size) {
  struct {
    struct nlmsghdr header;
    char body[256];
  } message = {{NLMSG_LENGTH(size), type, NLM_F_REQUEST | NLM_F_ACK}};
  memcpy(message.body, body, size);
  int netlink = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
  require(send(netlink, &message, message.header.nlmsg_len, 0) > 0, "send");
  require(recv(netlink, &message, sizeof message, 0) > 0 && *(int *)message.body == 0, "netlink");
  close(netlink);
}

// The link lasts while the line is open, so a child holds it.
static const char *attach_line(const char *path) {
  int line = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
  struct termios settings;
  require(line >= 0 && tcgetattr(line, &settings) == 0, "open");
  cfmakeraw(&settings);
  cfsetspeed(&settings, B115200);
  settings.c_cflag |= CLOCAL;
  require(tcsetattr(line, TCSANOW, &settings) == 0 && ioctl(line, TIOCSETD, &(int){MCTP_DISCIPLINE}) == 0, "discipline");
  if (fork() == 0) pause();
  return "mctpserial0";
}

static void add_neighbour(int index, int drive) {
  struct {
    struct ndmsg header;
    struct attribute eid, address;
  } neighbour = {{.ndm_family = MCTP_FAMILY, .ndm_ifindex = index},
                 {{RTA_LENGTH(1), NDA_DST}, FIRST_DRIVE_EID + drive},
                 {{RTA_LENGTH(1), NDA_LLADDR}, FIRST_DRIVE_ADDRESS + drive}};
  request(RTM_NEWNEIGH, &neighbour, sizeof neighbour);
}

int main(int argc, char **argv) {
  const char *name = argv[argc - 1];
  int is_serial = name[0] == '/';
  unsigned index = if_nametoindex(is_serial ? attach_line(name) : name);
  struct ifinfomsg link = {.ifi_index = index, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
  request(RTM_NEWLINK, &link, sizeof link);

  struct {
    struct ifaddrmsg header;
    struct attribute eid;
  } address = {{.ifa_family = MCTP_FAMILY, .ifa_index = index}, {{RTA_LENGTH(1), IFA_LOCAL}, LOCAL_EID}};
  request(RTM_NEWADDR, &address, sizeof address);

  struct {
    struct rtmsg header;
    struct attribute eid, link;
    struct rtattr metrics;
    struct attribute mtu;
  } route = {{.rtm_family = MCTP_FAMILY, .rtm_dst_len = DRIVES - 1, .rtm_type = RTN_UNICAST},
             {{RTA_LENGTH(1), RTA_DST}, FIRST_DRIVE_EID},
             {{RTA_LENGTH(4), RTA_OIF}, index},
             {RTA_LENGTH(sizeof(struct attribute)), RTA_METRICS | NLA_F_NESTED},
             {{RTA_LENGTH(4), RTAX_MTU}, BASELINE_MTU}};
  request(RTM_NEWROUTE, &route, sizeof route);

  for (int drive = 0; !is_serial && drive < DRIVES; drive++) add_neighbour(index, drive);
  return 0;
}
