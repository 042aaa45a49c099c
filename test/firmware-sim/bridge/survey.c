// Usage: survey NETWORK EID. Reads a drive through libnvme-mi, which shares no code with ours.
#include <libnvme-mi.h>
#include <stdio.h>
#include <stdlib.h>

#define MUST(call) \
	do { \
		if (call) { \
			perror(#call); \
			return 1; \
		} \
	} while (0)

int main(int argc, char **argv)
{
	MUST(argc != 3);
	nvme_root_t root = nvme_mi_create_root(stderr, LOG_WARNING);
	nvme_mi_ep_t endpoint = nvme_mi_open_mctp(root, atoi(argv[1]), atoi(argv[2]));
	MUST(!endpoint);

	struct nvme_mi_read_nvm_ss_info subsystem;
	MUST(nvme_mi_mi_read_mi_data_subsys(endpoint, &subsystem));
	printf("NVMe-MI %d.%d, %d ports\n", subsystem.mjr, subsystem.mnr, subsystem.nump + 1);

	int smbus = -1;
	for (int id = 0; id <= subsystem.nump; id++) {
		struct nvme_mi_read_port_info port;
		MUST(nvme_mi_mi_read_mi_data_port(endpoint, id, &port));
		if (port.portt == 1)
			printf("port %d: PCIe, %d lanes\n", id, port.pcie.nlw);
		if (port.portt == 2)
			printf("port %d: SMBus, packets up to %d, endpoint %x, VPD %x\n", smbus = id, port.mmctptus,
			       port.smb.mme_addr, port.smb.vpd_addr);
	}

	struct nvme_ctrl_list list;
	MUST(nvme_mi_mi_read_mi_data_ctrl_list(endpoint, 0, &list));
	for (int index = 0; index < list.num; index++) {
		struct nvme_mi_read_ctrl_info controller;
		MUST(nvme_mi_mi_read_mi_data_ctrl(endpoint, list.identifier[index], &controller));
		printf("controller %d: port %d, vendor %04x, routing %04x\n", list.identifier[index], controller.portid,
		       controller.vid, controller.pri);
	}

	struct nvme_mi_nvm_ss_health_status health;
	MUST(nvme_mi_mi_subsystem_health_status_poll(endpoint, false, &health));
	printf("status %x, warnings %x, %d C, %d %% used\n", health.nss, health.sw, health.ctemp, health.pdlu);

	__u16 before, after;
	MUST(nvme_mi_mi_config_get_mctp_mtu(endpoint, smbus, &before));
	MUST(nvme_mi_mi_config_set_mctp_mtu(endpoint, smbus, 128));
	MUST(nvme_mi_mi_config_get_mctp_mtu(endpoint, smbus, &after));
	printf("packet size %d, then %d\n", before, after);

	struct nvme_id_ctrl identity;
	MUST(nvme_mi_admin_identify_ctrl(nvme_mi_init_ctrl(endpoint, 0), &identity));
	printf("serial %.7s\n", identity.sn);
	return 0;
}
