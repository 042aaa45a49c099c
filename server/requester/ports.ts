import type { DriveDetail } from '../../shared/api/drive.js';
import type { Drive } from './drive.js';

export type Ports = { [Key in 'mi_version' | 'ports' | 'controllers']: NonNullable<DriveDetail[Key]> };

/** The ports and controllers, each with its number, as `info` and the API give them. */
export async function readPorts(drive: Drive): Promise<Ports> {
  const { subsystem, ports } = await drive.topology();
  const controllers = [];
  for (const id of await drive.controllerIds()) controllers.push({ id, ...(await drive.mi.controller(id)) });
  return {
    mi_version: `${subsystem.major}.${subsystem.minor}`,
    ports: ports.map((port, id) => ({ id, ...port })),
    controllers,
  };
}
