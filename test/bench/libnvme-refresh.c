// Usage: libnvme-refresh whole|careful ROUNDS. Reads health, SMART, FDP statistics and both event logs of mctp:900,9 through
// libnvme-mi, and prints the milliseconds that the rounds took. `whole` reads each page whole, as nvme-cli does. `careful`
// reads only the 64-byte head of each event log, which holds its count.
#include <libnvme-mi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static int read_log(nvme_mi_ctrl_t controller, int lid, int lsp, int group, int size) {
  static char page[4096];
  struct nvme_get_log_args args = {.args_size = sizeof args, .lid = lid, .lsp = lsp, .lsi = group, .len = size,
                                   .log = page, .nsid = group ? 0 : NVME_NSID_ALL, .rae = true};
  return nvme_mi_admin_get_log(controller, &args);
}

int main(int argc, char **argv) {
  nvme_mi_ep_t endpoint = nvme_mi_open_mctp(nvme_mi_create_root(stderr, LOG_WARNING), 900, 9);
  nvme_mi_ctrl_t controller = nvme_mi_init_ctrl(endpoint, 0);
  struct nvme_mi_nvm_ss_health_status health;
  int events = strcmp(argv[1], "careful") == 0 ? 64 : 4096;
  double start_ms = now_ms();
  for (int rounds = atoi(argv[argc - 1]); rounds > 0; rounds--) {
    if (nvme_mi_mi_subsystem_health_status_poll(endpoint, false, &health) || read_log(controller, 0x02, 0, 0, 512) ||
        read_log(controller, 0x22, 0, 1, 64) || read_log(controller, 0x23, 0, 1, events) ||
        read_log(controller, 0x23, 1, 1, events))
      return 1;
  }
  printf("%f\n", now_ms() - start_ms);
  return 0;
}
