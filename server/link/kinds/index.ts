import { adapter } from './adapter.js';
import { i2c } from './i2c.js';
import { mctp } from './mctp.js';
import { nvme } from './nvme.js';
import { serial } from './serial.js';
import { sim } from './sim.js';
import { snapshot } from './snapshot.js';
import { ssh } from './ssh.js';
import { tcp } from './tcp.js';

/** Every kind of link, in the order of `nvme-mi --help`. */
export const LINK_KINDS = [nvme, i2c, mctp, ssh, adapter, serial, tcp, sim, snapshot] as const;
