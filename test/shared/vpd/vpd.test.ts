import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { decodeVpd, describeVpd, encodeVpd, vpdBytesNeeded } from '../../../shared/vpd/index.js';
import { bytes } from '../../support/hex.js';
import { findTool, lacks } from '../../support/tools.js';

const CONTENT = {
  manufacturer: 'Acme',
  product: 'Acme Flash',
  part: 'AF-3840',
  version: '1',
  serial: 'S0001',
  capacityBytes: 3_840_755_982_336n,
  ports: [{ link_speeds: 0x0f, max_link_width: 4 }],
};
const image = encodeVpd(CONTENT);

const summed = (part) => [...part, -part.reduce((sum, byte) => sum + byte, 0) & 0xff];
// A chassis area, then a board area whose fields are six-bit ASCII, BCD plus, text, binary, empty and custom.
const OTHER_AREAS = Uint8Array.from([
  ...summed(bytes('01 00 01 03 00 00 00')),
  ...summed(bytes('01 02 17 C2 50 4E C2 53 4E C1 00 00 00 00 00')),
  ...summed(bytes('01 04 19 A0 05 00 83 29 DC A6 42 12 B3 C2 41 42 02 DE AD C0 C3 78 79 7A C1 00 00 00 00 00 00')),
]);

function ipmiFru(vpd) {
  const folder = mkdtempSync(join(tmpdir(), 'vpd-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'fru'), vpd);
  // FreeIPMI 1.6 checks the NVMe records' sums, then says on stderr that it cannot print them, as it does for real drives.
  const { status, stdout, stderr } = spawnSync(findTool('ipmi-fru'), [`--fru-file=${join(folder, 'fru')}`], {
    encoding: 'utf8',
  });
  expect(status).toBe(0);
  return stdout + stderr;
}

describe('encodeVpd', () => {
  it('lays the image out as drives do', () => {
    expect(image).toHaveLength(256);
    expect(image.subarray(0, 16)).toEqual(bytes('01 00 00 00 01 0F 00 EF 01 0E 19 C8 41 63 6D 65'));
    expect(Buffer.from(image.subarray(46, 53)).toString()).toBe('AF-3840');
    expect(image.subarray(0x78, 0x7b)).toEqual(bytes('0B 02 3B'));
    expect(image.subarray(0x90, 0x97)).toEqual(bytes('00 60 E5 3E 7E 03 00'));
    expect(image.subarray(0xb8, 0xc9)).toEqual(bytes('0C 82 0B EC 7B 01 00 00 0F 04 00 00 00 00 00 00 FF'));
  });

  it('grows for long text and refuses text that no field holds', () => {
    const long = 'x'.repeat(63);
    const large = encodeVpd({ ...CONTENT, manufacturer: long, product: long, part: long });
    expect(large).toHaveLength(512);
    expect(decodeVpd(large)).toMatchObject({ part_number: long, valid: true });
    expect(() => encodeVpd({ ...CONTENT, serial: `${long}x` })).toThrow('Serial number takes at most 63');
  });
});

describe.skipIf(lacks('ipmi-fru'))('FreeIPMI', () => {
  it('accepts an encoded image', () => {
    const report = ipmiFru(image);
    expect(report).toMatch(/Product Manufacturer Name: Acme/);
    expect(report).toMatch(/Product Serial Number: S0001/);
    expect(report).not.toMatch(/checksum|invalid/i);
  });

  it('reads six-bit text and dates as decodeVpd does', () => {
    const report = ipmiFru(Uint8Array.from([...OTHER_AREAS, ...new Uint8Array(200)]));
    expect(report).toMatch(/Board Manufacturer: IPMI/);
    expect(report).toMatch(/01\/02\/96/);
  });
});

describe('decodeVpd', () => {
  it('trims the padding and reads the records', () => {
    expect(decodeVpd(image)).toMatchObject({
      manufacturer: 'Acme',
      product_name: 'Acme Flash',
      part_number: 'AF-3840',
      version: '1',
      serial: 'S0001',
      capacity_bytes: CONTENT.capacityBytes,
      ports: [{ link_speeds: 0x0f, max_link_width: 4 }],
      valid: true,
    });
  });

  it('reads chassis and board areas in every field encoding', () => {
    expect(decodeVpd(OTHER_AREAS)).toMatchObject({
      serial: null,
      chassis: { type: 0x17, part_number: 'PN', serial: 'SN' },
      board: {
        manufactured_at: '1996-01-02T00:00:00.000Z',
        manufacturer: 'IPMI',
        product_name: '12-3',
        serial: 'AB',
        part_number: 'dead',
        custom: ['xyz'],
      },
      valid: true,
    });
  });

  it('reads UTF-16 in an area that is not English', () => {
    const area = summed(bytes('01 02 22 C4 E5 65 2C 67 C1 00 00 00 00 00 00'));
    expect(decodeVpd(Uint8Array.from([...summed(bytes('01 00 00 00 01 00 00')), ...area])).manufacturer).toBe('日本');
  });

  it.each([
    [4, 7, 'header'],
    [20, 0x77, 'product'],
    [0x7a, 0x7c, 'multirecord'],
    [0x90, 0x7b, 'multirecord'],
  ])('blames damage at byte %i on the checksum at byte %i', (damaged, offset, area) => {
    const vpd = decodeVpd(image.with(damaged, image[damaged] ^ 1));
    expect(vpd.problems).toMatchObject([{ code: 'bad-checksum', offset }]);
    expect(vpd.areas.filter((part) => !part.checksum_ok)).toMatchObject([{ area }]);
  });

  it('gives null for what a short dump lacks', () => {
    const vpd = decodeVpd(image.subarray(0, 48));
    expect(vpd).toMatchObject({ product_name: 'Acme Flash', part_number: null, capacity_bytes: null, valid: false });
    expect(vpd.problems[0]).toMatchObject({ code: 'truncated', offset: 48 });
  });

  it.each([0x00, 0xff])('calls an EEPROM full of %i invalid', (fill) => {
    expect(decodeVpd(new Uint8Array(256).fill(fill)).problems[0]).toMatchObject({ code: 'bad-version', offset: 0 });
  });

  it('survives any damage, and labels only bytes that are there', () => {
    const damage = fc.array(fc.tuple(fc.nat(255), fc.nat(255)));
    fc.assert(
      fc.property(damage, fc.nat(256), (changes, size) => {
        const damaged = changes.reduce((vpd, [at, value]) => vpd.with(at, value), image).subarray(0, size);
        expect(decodeVpd(damaged).areas[0].area).toBe('header');
        for (const field of describeVpd(damaged).flatMap((part) => part.children)) {
          if (field.text) expect(field.offset + field.size).toBeLessThanOrEqual(size);
        }
      }),
    );
  });
});

describe('vpdBytesNeeded', () => {
  it('leads a reader to the end of the last record and no further', () => {
    let size = 0;
    while (vpdBytesNeeded(image.subarray(0, size)) > size) size = vpdBytesNeeded(image.subarray(0, size));
    expect(size).toBe(0xc8);
  });

  it('stops at a header that is not VPD', () => {
    expect(vpdBytesNeeded(new Uint8Array(8).fill(0xff))).toBe(8);
  });
});
