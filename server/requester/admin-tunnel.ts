import { decodeAdminResponse, encodeAdminRequest, MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import { adminCommandName } from '../../shared/nvme/admin.js';
import type { AdminPort } from '../link/link.js';
import { checkStatus } from './mi-commands.js';
import type { Exchange } from './requester.js';

/** Admin commands inside NVMe-MI messages. Throws a `MiStatusError` when the endpoint refuses the message. */
export function adminTunnel(exchange: Exchange, defaultController: () => Promise<number>): AdminPort {
  return {
    maxData: MAX_ADMIN_DATA,
    windows: true,
    async submit(command, transfer) {
      const controller = transfer.controller ?? (await defaultController());
      const content = await exchange(encodeAdminRequest({ ...command, ...transfer, controller }));
      checkStatus(adminCommandName(command), content);
      return decodeAdminResponse(content);
    },
  };
}
