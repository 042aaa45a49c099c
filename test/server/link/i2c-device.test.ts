import { describe, expect, it } from 'vitest';
import { frameReceiver } from '../../../firmware-sim/bus/devices.js';
import { driveSpec } from '../../../firmware-sim/index.js';
import { Drive, parseTarget } from '../../../server/index.js';
import { Bus } from '../../../server/link/bus.js';
import { DeviceAdapter } from '../../../server/link/i2c/device-adapter.js';
import { i2cError, openError } from '../../../server/link/i2c/errors.js';
import { busChain, idleStateError, queueError } from '../../../server/link/i2c/sysfs.js';
import { SmbusMedium } from '../../../server/link/smbus-medium.js';
import { rig } from '../../support/rig.js';

// I2C_FUNCS of three drivers.
const PLAIN = 0x0eff_0009;
const I801 = 0x0f7f_0008;
const PIIX4 = 0x037f_0000;

/** An i2c-dev node on a simulated drive's bus. `node.fail` may give an errno for a transfer. */
async function benchWith({ functions = PLAIN, drives = undefined } = {}) {
  const { clock, chassis } = rig({ drives });
  const { bus } = chassis.drive(0);
  const node = {
    name: 'adapter on hidraw0',
    present: true,
    open: 0,
    lockedByOther: false,
    locked: false,
    sent: [],
    fail: () => null,
  };
  const onBus = (address, bytes, read = 0) =>
    new Promise((resolve) => {
      const messages = [{ address, write: Uint8Array.from(bytes) }, ...(read ? [{ address, read }] : [])];
      bus.transfer(messages, (result) =>
        resolve(Array.isArray(result) ? (result[0] ?? new Uint8Array()) : { call: 'transfer', errno: 'ENXIO' }),
      );
    });
  async function open() {
    if (!node.present) throw openError('/dev/i2c-3', 'ENOENT');
    node.open++;
    return {
      path: '/dev/i2c-3',
      name: node.name,
      functions,
      async transfer(address, { type, bytes, byte, offset, length }) {
        node.sent.push({ address, type, locked: node.locked });
        const errno = node.present ? node.fail(address) : 'ENODEV';
        if (errno) return { call: 'transfer', errno };
        if (type !== 'read-block') return onBus(address, bytes ?? [byte ?? offset], type === 'read-byte' ? 1 : length);
        const block = await onBus(address, [offset], 33);
        return block.subarray(0, 1 + block[0]);
      },
      isGone: async () => !node.present,
      tryLock: async () => (node.locked = !node.lockedByOther),
      unlock: async () => void (node.locked = false),
      checkQueue: async () => {},
      async readQueue(address, onFrame) {
        const detach = bus.attach(
          address,
          frameReceiver(address, () => true, onFrame),
        );
        return { stop: async () => detach() };
      },
      close: async () => void node.open--,
    };
  }
  const adapter = await DeviceAdapter.open(open, clock);
  const medium = new SmbusMedium(adapter, new Bus('i2c:3', clock));
  const driveAt = async (target = 'i2c:3') => new Drive(await medium.link(parseTarget(target)), { allowWrite: true });
  return { node, adapter, driveAt, clock, simulated: chassis.drive(0) };
}

it.each([
  ['address', 'EBUSY', 'aspeed', 'address-in-use'],
  ['transfer', 'EBUSY', 'SMBus I801 adapter at efa0', 'bus-busy'],
  ['transfer', 'ENXIO', 'MCP2221 usb-i2c bridge', 'nack'],
  ['transfer', 'EREMOTEIO', 'bcm2835 (i2c@7e804000)', 'nack'],
  ['transfer', 'EIO', 'FT260 usb-i2c bridge', 'nack'],
  ['transfer', 'EIO', 'bcm2835 (i2c@7e804000)', 'transfer-failed'],
  ['transfer', 'ETIMEDOUT', 'CP2112 SMBus Bridge on hidraw1', 'nack'],
  ['transfer', 'ETIMEDOUT', 'aspeed', 'bus-stuck'],
  ['transfer', 'EAGAIN', 'aspeed', 'collision'],
  ['transfer', 'EOPNOTSUPP', 'SMBus PIIX4 adapter', 'unsupported-transfer'],
])('the %s call failing with %s on %s is %s', (call, errno, name, code) => {
  expect(i2cError({ call, errno }, 0x6a, name).code).toBe(code);
});

describe('a transfer', () => {
  it.each([0x00, 0x07, 0x78])('never goes to the reserved address %i', async (address) => {
    const { adapter, node } = await benchWith();
    await expect(adapter.write(address, Uint8Array.of(6))).rejects.toThrow('not a usable');
    expect(node.sent).toEqual([]);
  });

  it('that changes the drive is not sent again after a bus error', async () => {
    const { driveAt, node } = await benchWith();
    node.fail = () => 'EIO';
    await expect((await driveAt()).mi.shutdown()).rejects.toMatchObject({ code: 'transfer-failed' });
    expect(node.sent).toHaveLength(1);
  });

  it('that lost arbitration is sent again, to the mux and to the drive', async () => {
    const drives = [driveSpec(0, { mux: { address: 0x70, channel: 2, type: 'pca9548' } })];
    const { driveAt, node } = await benchWith({ drives });
    node.fail = () => (node.sent.length % 3 === 0 ? null : 'EAGAIN');
    await (await driveAt('i2c:3,mux=0x70/2')).mi.shutdown();
    expect(node.sent.map(({ address }) => address)).toEqual([0x70, 0x1d, 0x70].flatMap((each) => [each, each, each]));
  });
});

it.each([
  ['with the I2C block read', I801, true, ['read-i2c-block']],
  ['without it', PIIX4, false, ['read-block', 'read-byte']],
])('an SMBus-only adapter %s gives health and VPD, and says why not MCTP', async (_, functions, checked, types) => {
  const { driveAt, node } = await benchWith({ functions });
  const drive = await driveAt();
  expect(await drive.health()).toMatchObject({
    temperature_celsius: 34,
    checked,
    mctp_problem: expect.stringContaining('only SMBus'),
  });
  expect((await drive.vpd()).serial).toBe('SIM0000');
  expect([...new Set(node.sent.map(({ type }) => type))]).toEqual(types);
});

it('an unplugged adapter is a link fault, is closed, and is opened again unless another has its number', async () => {
  const { driveAt, node } = await benchWith();
  const drive = await driveAt();
  node.present = false;
  await expect(drive.mi.subsystem()).rejects.toMatchObject({ layer: 'link', code: 'disconnected' });
  await expect(drive.health()).rejects.toMatchObject({ layer: 'link', code: 'no-device' });
  Object.assign(node, { present: true, name: 'a graphics card' });
  await expect(drive.health()).rejects.toMatchObject({ code: 'disconnected' });
  expect([node.open, node.sent.length]).toEqual([0, 1]);
  node.name = 'adapter on hidraw12';
  expect(await drive.health()).toMatchObject({ state: 'ok', source: 'mctp' });
});

it('nothing is sent while another program holds the lock, and the wait has an end', async () => {
  const { driveAt, node, clock } = await benchWith();
  const drive = await driveAt();
  node.lockedByOther = true;
  await expect(drive.mi.subsystem()).rejects.toMatchObject({ code: 'bus-busy' });
  clock.after(500, () => (node.lockedByOther = false));
  await drive.mi.subsystem();
  expect([node.sent.map(({ locked }) => locked), node.locked]).toEqual([[true], false]);
});

it("one link's late answer is not taken by another link to the same drive", async () => {
  const { driveAt, simulated } = await benchWith();
  const [first, second] = [await driveAt('i2c:3,timeout=200,retries=0'), await driveAt('i2c:3,retries=0')];
  simulated.setFaults({ late_response_ms: 300 });
  await expect(first.mi.subsystem()).rejects.toMatchObject({ code: 'no-response' });
  await expect(second.mi.subsystemHealth()).rejects.toMatchObject({ code: 'no-response' });
});

describe("a channel of the kernel's mux", () => {
  it('uses the queue of its root adapter', () => {
    const chain = busChain(31, '/sys/devices/platform/ahb/1e78a100.i2c-bus/i2c-3/3-0070/i2c-17/i2c-31');
    expect(chain).toEqual([3, 17, 31]);
    expect(queueError(chain[0], 0x10, 'ENOENT').hint).toContain('0x1010 > /sys/bus/i2c/devices/i2c-3/new_device');
  });

  it('has to stay selected for the answer', () => {
    expect(['-1\n', '', '-2\n', '3\n'].map((state) => idleStateError(17, state)?.code)).toEqual([
      undefined,
      undefined,
      'no-receive-path',
      'no-receive-path',
    ]);
  });
});
