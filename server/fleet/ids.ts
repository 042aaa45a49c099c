/** A server's instance as it stands at the start of its drives' ids. */
export const serverIdOf = (instance: string): string => instance.replace(/[^\w.-]+/g, '-');

export const driveIdOf = (instance: string, slot: string): string => serverIdOf(`${instance}.${slot}`);

/** The server whose id this is, or begins with. */
export function ownerOf<Server>(id: string, byServerId: ReadonlyMap<string, Server>): Server | undefined {
  for (let end = id.length; end > 0; end = id.lastIndexOf('.', end - 1)) {
    const server = byServerId.get(id.slice(0, end));
    if (server) return server;
  }
  return undefined;
}
