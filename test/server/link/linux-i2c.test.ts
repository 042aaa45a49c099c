import { expect, it, vi } from 'vitest';
import { openLinuxI2c } from '../../../server/link/linux-i2c.js';

const fakes = vi.hoisted(() => ({ access: vi.fn(), bus: { readI2cBlock: vi.fn(), i2cWrite: vi.fn() } }));
vi.mock('node:fs', async (original) => ({ ...(await original()), accessSync: fakes.access }));
vi.mock('i2c-bus', () => ({ default: { openPromisified: async () => fakes.bus } }));

it('names the group to join when the device node is not ours to open', async () => {
  fakes.access.mockImplementationOnce(() => {
    throw Object.assign(new Error('denied'), { code: 'EACCES' });
  });
  await expect(openLinuxI2c(3)).rejects.toMatchObject({
    code: 'no-permission',
    hint: expect.stringContaining('i2c group'),
  });
});

it('gives the module a buffer of 32 bytes, however few it asks for', async () => {
  fakes.bus.readI2cBlock.mockImplementation(async (_, __, length, buffer) => ({ buffer, bytesRead: length }));
  expect(await (await openLinuxI2c(3)).readAt(0x6a, 0, 8)).toHaveLength(8);
  expect(fakes.bus.readI2cBlock.mock.calls[0][3]).toHaveLength(32);
});

it('gives up on a transfer that hangs, and sends no other behind it', async () => {
  const adapter = await openLinuxI2c(3);
  vi.useFakeTimers();
  fakes.bus.i2cWrite.mockReturnValue(new Promise(() => {}));
  const codeOf = () => adapter.write(0x1d, new Uint8Array(40)).catch(({ code }) => code);
  const first = codeOf();
  vi.advanceTimersByTime(2000);
  vi.useRealTimers();
  expect([await first, await codeOf(), fakes.bus.i2cWrite.mock.calls.length]).toEqual(['bus-stuck', 'bus-stuck', 1]);
});
