import { describe, expect, it } from 'vitest';
import { decodeVpd } from '../../../shared/vpd/index.js';
import { bytes, hexOf, zeros } from '../../support/hex.js';
import { miRequest, rawEndpoint } from '../../support/raw-endpoint.js';

function crc8(text) {
  let crc = 0;
  for (const byte of bytes(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 7 : 0)) & 0xff;
  }
  return crc;
}

/** One transfer a call: text is written, and a number of bytes is read. */
function deviceAt(address) {
  const { drive, clock } = rawEndpoint(4);
  return async (...parts) => {
    const messages = parts.map((part) =>
      typeof part === 'string' ? { address, write: bytes(part) } : { address, read: part },
    );
    let reads;
    drive.bus.transfer(messages, (result) => (reads = result));
    await clock.advance(100);
    return reads.map(hexOf).join(' ');
  };
}

describe('Basic Management (appendix A)', () => {
  it('covers everything since the start with each PEC, and gives zeros after the last block', async () => {
    const read = await deviceAt(0x6a)('00', 40);
    expect([crc8(`D4 00 D5 ${read.slice(0, 3 * 8)}`), crc8(`D4 00 D5 ${read.slice(0, 3 * 32)}`)]).toEqual([0, 0]);
    expect(read.slice(3 * 32 - 1)).toBe(zeros(8));
  });

  it('covers the offset and the bytes read, when a read starts inside a block', async () => {
    expect(crc8(`D4 03 D5 ${await deviceAt(0x6a)('03', 5)}`)).toBe(0);
  });

  it('goes back to offset 0 at a stop, and a read without an offset has its own PEC', async () => {
    const transfer = deviceAt(0x6a);
    await transfer('08', 4);
    const read = await transfer(8);
    expect([read.slice(0, 2), crc8(`D5 ${read}`)]).toEqual(['06', 0]);
  });
});

describe('the EEPROM (Figure 147)', () => {
  it.each([
    ['one offset byte', '08', '01 0E 19'],
    ['two, high first', '00 08', '01 0E 19'],
    ['bits beyond its size', 'F1 08', '01 0E 19'],
    ['its last byte, and wraps', '00 FF', 'FF 01 00'],
  ])('reads from %s', async (_, offset, expected) => {
    expect(await deviceAt(0x53)(offset, 3)).toBe(expected);
  });

  it('keeps its offset over a stop', async () => {
    const transfer = deviceAt(0x53);
    await transfer('08', 1);
    expect(await transfer(2)).toBe('0E 19');
  });
});

describe('the Topology record (8.2.5)', () => {
  it('has a connector first, then the subsystem and the EEPROM', () => {
    const record = rawEndpoint()
      .ask(miRequest(5, 200, 48))
      .slice(24);
    const connector = '02 00 16 11 00 00 00 00 19 00 02 00 05 02 01 02 01 06 00 03 01 00';
    expect([record.slice(0, 8), record.slice(15)]).toEqual([
      '0D 82 2B',
      `00 00 03 ${connector} 07 00 0C 3A 02 01 00 06 0F 04 01 00 08 00 06 A6 02 08`,
    ]);
  });

  it('is decoded', () => {
    const { topology, valid } = decodeVpd(rawEndpoint().drive.vpd.image);
    expect([valid, ...topology]).toMatchObject([
      true,
      {
        name: 'upstream connector',
        form_factor: 17,
        max_power: 25,
        ports: [{ elements: [1, 2] }, { last_lane: 3, element: 1 }],
      },
      {
        name: 'NVM subsystem',
        address: 0x1d,
        arp: false,
        max_clock: 2,
        ports: [{ link_speeds: 15, max_link_width: 4 }],
      },
      { name: 'FRU information device', address: 0x53, writable: false, size_exponent: 8 },
    ]);
  });

  it('puts no endpoint on the bus of a drive without one', () => {
    const [connector, subsystem] = decodeVpd(rawEndpoint(4).drive.vpd.image).topology;
    expect([connector.ports[0].elements, subsystem.address]).toEqual([[2], 0]);
  });
});
