import { describe, expect, it } from 'vitest';
import { effectOf, guard } from '../../../server/requester/effect.js';
import { bytes } from '../../support/hex.js';
import { adminRequest, miRequest, withCrc } from '../../support/raw-endpoint.js';
import { scriptedDrive } from '../../support/scripted-drive.js';

const effectOfHex = (hex) => effectOf(withCrc(bytes(hex)));
const byteHex = (value) => value.toString(16).padStart(2, '0');
const EVERY_BYTE = Array.from({ length: 256 }, (_, value) => value);
const RAE = 0x8000;

describe('the opcodes that need no permission', () => {
  it.each([
    ['MCTP control', (code) => `00 80 ${byteHex(code)}`, [0x02, 0x03, 0x04, 0x05]],
    ['control primitives', (code) => `84 00 00 00 ${byteHex(code)} 00 00 00`, [0x03, 0x04]],
    ['control primitives with bit 0 set', (code) => `84 00 00 00 ${byteHex(code)} 00 01 00`, [0x04]],
    ['MI commands', (code) => miRequest(code), [0x00, 0x01, 0x02, 0x04, 0x05, 0x08, 0x0a]],
    ['MI commands with the bit that clears', (code) => miRequest(code, 0, 1 << 31), [0x00, 0x04, 0x05, 0x08, 0x0a]],
    ['Admin commands', (code) => adminRequest(code), [0x02, 0x06, 0x0a, 0x86]],
    ['Admin commands into the endpoint buffer', (code) => adminRequest(code, { header: '84 10 01 00' }), []],
    ['PCIe commands', (code) => `84 20 00 00 ${byteHex(code)} ${'00'.repeat(15)}`, [0x00]],
    ['a reserved class of message', (code) => `84 18 00 00 ${byteHex(code)} ${'00'.repeat(15)}`, []],
    ['another type of message', (code) => `7E 08 00 00 ${byteHex(code)} ${'00'.repeat(15)}`, []],
  ])('among %s', (_, requestOf, harmless) => {
    expect(EVERY_BYTE.filter((code) => effectOfHex(requestOf(code)) !== 'changes')).toEqual(harmless);
  });
});

it.each([
  ['with RAE', RAE, 'consumes', [0x80]],
  ['with RAE', RAE, 'changes', []],
  ['without RAE', 0, 'consumes', EVERY_BYTE],
  ['with a log specific field', RAE | 0x100, 'changes', [0x07, 0x0d]],
  ['with a log specific field and no RAE', 0x100, 'changes', [0x07, 0x0d]],
])('the logs whose reading %s (%i) %s', (_, bits, effect, logs) => {
  expect(EVERY_BYTE.filter((lid) => effectOfHex(adminRequest(2, { cdw10: bits | lid })) === effect)).toEqual(logs);
});

it('a read passes the guard, which tells of one that consumes', () => {
  const heard = [];
  for (const cdw10 of [RAE | 4, 4]) {
    const request = withCrc(bytes(adminRequest(2, { cdw10 })));
    guard(request, false);
    guard(request, false, () => heard.push(cdw10));
  }
  expect(heard).toEqual([4]);
});

it.each([
  ['Identify', adminRequest(6)],
  ['a log with RAE', adminRequest(2, { cdw10: RAE | 2 })],
])('%s may be sent again', (_, request) => {
  expect(effectOfHex(request)).toBe('reads');
});

describe('a Format from the library', () => {
  const formats = (script) => script.requests.filter((request) => request[1] === 0x10);

  it('is not sent without allowWrite', async () => {
    const { drive, script } = scriptedDrive();
    await expect(drive.admin.send({ opcode: 0x80 })).rejects.toMatchObject({
      code: 'write-not-allowed',
      message: expect.stringContaining('not sent'),
      hint: expect.stringContaining('--allow-write'),
    });
    expect(script.requests).toEqual([]);
  });

  it('is sent once with it, though no answer comes', async () => {
    const { drive, script } = scriptedDrive({ allowWrite: true });
    await expect(drive.admin.send({ opcode: 0x80 })).rejects.toMatchObject({ code: 'no-response' });
    expect(formats(script)).toHaveLength(1);
  });
});
