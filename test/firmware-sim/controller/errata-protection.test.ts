import { describe, expect, it } from 'vitest';
import { guardCrc } from '../../../firmware-sim/controller/io/protection.js';
import { bytes, hexOf } from '../../support/hex.js';
import { hostOf } from '../../support/host.js';

const [REFERENCE, APPLICATION, GUARD, PRACT] = [26, 27, 28, 29].map((bit) => 1 << bit);
const [GUARD_ERROR, APPLICATION_ERROR, REFERENCE_ERROR] = [0x282, 0x283, 0x284];

/** Zeros leave the CRC at 0, so a block that ends in these digits has the catalogue's check value, D0DBh. */
const BLOCK = Buffer.concat([Buffer.alloc(4096 - 9), Buffer.from('123456789')]);

function protectedBy(type, format = 1) {
  const host = hostOf(7);
  const nsid = host.provide({ format, dps: type });
  const command = (
    opcode,
    flags,
    { lba = 5, count = 1, reference = lba, tag = 0x1234, mask = 0xffff } = {},
    metadata = '',
  ) =>
    host.io(
      opcode,
      { nsid, cdw10: lba, cdw12: (count - 1) | flags, cdw14: reference, cdw15: tag + mask * 0x10000 },
      Buffer.concat(new Array(count).fill(BLOCK)),
      bytes(metadata),
    );
  return { host, write: (...args) => command(0x01, ...args).status, read: (...args) => command(0x02, ...args) };
}

describe('errata 8.3, protection information', () => {
  it('uses the T10 CRC', () => {
    expect(guardCrc(Buffer.from('123456789'))).toBe(0xd0db);
  });

  it.each([
    [1, 5, '05', '06'],
    [2, 0x70, '70', '71'],
    [3, 0x70, '70', '70'],
  ])(
    'of type %i is made by the controller with PRACT, and kept from the host with it',
    (type, reference, first, second) => {
      const { write, read } = protectedBy(type);
      expect(write(PRACT, { count: 2, reference })).toBe(0);
      expect(hexOf(read(0, { count: 2 }).metadata)).toBe(
        `D0 DB 12 34 00 00 00 ${first} D0 DB 12 34 00 00 00 ${second}`,
      );
      expect(read(PRACT | GUARD).metadata).toHaveLength(0);
    },
  );

  it.each([
    [GUARD, 'D0DA 1234 00000005', GUARD_ERROR],
    [APPLICATION, 'D0DB 1235 00000005', APPLICATION_ERROR],
    [REFERENCE, 'D0DB 1234 00000006', REFERENCE_ERROR],
  ])('is checked in writes and reads as far as PRCHK says (%i)', (check, metadata, status) => {
    const { write, read, host } = protectedBy(1);
    const others = (GUARD | APPLICATION | REFERENCE) & ~check;
    expect([write(check, {}, metadata), write(others, {}, metadata), read(check).status, read(others).status]).toEqual([
      status,
      0,
      status,
      0,
    ]);
    expect(host.log(0x02).data[160]).toBe(2);
  });

  it('compares only the bits of the application tag that the mask has', () => {
    expect(protectedBy(1).write(APPLICATION, { mask: 0xff00 }, 'D0DB 12FF 00000005')).toBe(0);
  });

  it('of type 1 needs the LBA as its tag, type 2 takes any, and type 3 has none to check', () => {
    expect([1, 2, 3].map((type) => protectedBy(type).write(REFERENCE, { reference: 9 }, 'D0DB 1234 00000009'))).toEqual(
      [0x181, 0, 2],
    );
  });

  it('is not checked under an application tag of FFFFh, which type 3 needs a reference tag of all ones for', () => {
    const escaped = (type, reference) => protectedBy(type).write(GUARD, {}, `0000 FFFF ${reference}`);
    expect([escaped(1, '00000000'), escaped(3, '00000000'), escaped(3, 'FFFFFFFF')]).toEqual([0, GUARD_ERROR, 0]);
  });

  it('lies first or last in longer metadata', () => {
    for (const [dps, offset] of [
      [0b1001, 0],
      [0b0001, 56],
    ]) {
      const { write, read } = protectedBy(dps, 4);
      write(PRACT, {}, '00'.repeat(64));
      expect(hexOf(read(GUARD).metadata.subarray(offset + 2, offset + 8))).toBe('12 34 00 00 00 05');
    }
  });
});
