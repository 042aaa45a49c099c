import { expect, it } from 'vitest';
import { messagePort } from '../../../firmware-sim/chassis/message-port.js';
import { Drive, parseTarget } from '../../../server/index.js';
import { Bus } from '../../../server/link/bus.js';
import { MctpNetwork } from '../../../server/link/mctp/network.js';
import { noTagError } from '../../../server/link/tag-rotation.js';
import { Emitter } from '../../../shared/emitter.js';
import { rig } from '../../support/rig.js';

/** A kernel whose I2C bus is locked while a tag is live. `kernel.loses` picks the requests that never arrive. */
async function kernelWith(target = 'mctp:1,9', faults = {}) {
  const { clock, chassis } = rig();
  const simulated = chassis.drive(0);
  simulated.setFaults(faults);
  const kernel = { locksMs: [], foreignTags: [], loses: () => false };
  const live = new Map();
  const messages = new Emitter();
  const toDrive = messagePort(simulated, ({ tag, body }) => {
    if (live.has(tag) || (tag === 0 && live.has('auto'))) messages.emit({ eid: 9, tag, owner: false, body });
  });
  const port = {
    messages,
    faults: new Emitter(),
    async send({ eid, tag, body }) {
      if (kernel.foreignTags.includes(tag)) throw noTagError();
      live.set(tag, clock.nowMs());
      const message = { destinationEid: eid, sourceEid: 8, tagOwner: true, tag: tag === 'auto' ? 0 : tag, body };
      if (!kernel.loses(body)) toDrive(message);
    },
    dropTag(_, tag) {
      // A NACK ends the lock of an automatic tag.
      if (live.has(tag) && tag !== 'auto') kernel.locksMs.push(clock.nowMs() - live.get(tag));
      live.delete(tag);
    },
  };
  const medium = new MctpNetwork(port, clock).medium(new Bus('mctp:1', clock));
  const drive = new Drive(await medium.link(parseTarget(target)), { allowWrite: true });
  return { drive, kernel, simulated, port, clock };
}

it("a late answer is not taken for the next command's", async () => {
  const { drive } = await kernelWith('mctp:1,9:0,timeout=200,retries=0', { late_response_ms: 300 });
  for (const lid of [2, 3])
    await expect(drive.admin.log({ lid }, { length: 512 })).rejects.toMatchObject({ code: 'no-response' });
});

it('a late answer still counts for a retry of the same command', async () => {
  const { drive } = await kernelWith('mctp:1,9', { late_response_ms: 2500 });
  expect((await drive.mi.subsystem()).major).toBe(2);
});

it('an absent drive locks the bus briefly and seldom, and is found again at once', async () => {
  const { drive, kernel, simulated, clock } = await kernelWith('mctp:1,9', { removed: true });
  for (let poll = 0; poll < 8; poll++)
    await expect(drive.mi.subsystemHealth()).rejects.toMatchObject({ code: 'no-response' });
  expect(kernel.locksMs.map((lockedMs) => Math.round(lockedMs / 100))).toEqual([10, 10, 10]);
  simulated.setFaults({ removed: false });
  const startMs = clock.nowMs();
  await drive.mi.subsystemHealth({}, { retries: 0 });
  expect(clock.nowMs() - startMs).toBeLessThan(100);
});

it('a reset that was not sent to a silent drive is no success', async () => {
  const { drive } = await kernelWith('mctp:1,9,retries=0', { removed: true });
  await expect(drive.mi.subsystem()).rejects.toThrow();
  await expect(drive.mi.reset()).rejects.toMatchObject({ code: 'no-response' });
});

it('an endpoint that answers no control message gets its retry', async () => {
  const { drive, kernel } = await kernelWith();
  let requests = 0;
  kernel.loses = (body) => body[0] === 0 || ++requests === 1;
  expect((await drive.mi.subsystem()).major).toBe(2);
});

it('a long answer is given longer than a short one', async () => {
  const { drive } = await kernelWith('mctp:1,9:0,retries=0', { late_response_ms: 3000 });
  expect((await drive.admin.identifyController()).sn).toBe('SIM0000');
  await expect(drive.mi.subsystem()).rejects.toMatchObject({ code: 'no-response' });
});

it("names the route's MTU when only short requests are answered", async () => {
  const { drive, kernel } = await kernelWith();
  kernel.loses = (body) => body.length > 64;
  await expect(drive.admin.smartLog()).rejects.toMatchObject({
    hint: expect.stringContaining('mctp route add 9 via LINK mtu 68'),
  });
  kernel.loses = () => true;
  await expect(drive.mi.subsystem()).rejects.toMatchObject({ hint: expect.not.stringMatching(/mtu|assign-eid/) });
});

it('passes over the tags that another program has, and says when that is all', async () => {
  const { drive, kernel } = await kernelWith();
  kernel.foreignTags = [0, 1, 2, 3, 4, 6, 7];
  for (let round = 0; round < 3; round++) await drive.mi.subsystemHealth({}, { retries: 0 });
  kernel.foreignTags.push(5);
  await expect(drive.mi.subsystemHealth()).rejects.toMatchObject({ code: 'no-tag' });
});
