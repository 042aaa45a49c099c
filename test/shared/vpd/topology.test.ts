import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeTopology, describeTopology } from '../../../shared/vpd/topology.js';
import { bytes, zeros } from '../../support/hex.js';

const record = (count, elements) => bytes(`${zeros(7)} 0${count} ${elements}`);

it('reads a mux, an expansion connector and a vendor element', () => {
  const mux = '05 00 0D E9 41 02  00 04 01 01  00 03 00';
  const connector = '03 00 0A 34 00 01  00 04 04 07';
  expect(decodeTopology([record(3, `${mux} ${connector} F0 01 05 34 12`)])).toMatchObject([
    { name: 'SMBus mux', address: 0x74, arp: true, pec: true, ports: [{ elements: [1] }, { elements: [] }] },
    { name: 'expansion connector', form_factor: 52, ports: [{ first_lane: 4, last_lane: 7 }] },
    { name: 'vendor-specific', data: bytes('34 12') },
  ]);
});

it('joins a label that runs on into the next record, and keeps the indexes', () => {
  expect(decodeTopology([record(1, '04 00 05 42 C3'), record(1, '01 00 06 A4 79 00')])).toMatchObject([
    { name: 'label', text: 'Bäy' },
    { name: 'extended' },
  ]);
});

it('takes any bytes', () => {
  const likely = fc.array(fc.nat(12), { maxLength: 60 }).map((values) => Uint8Array.from(values));
  fc.assert(
    fc.property(likely, (bytes) => {
      expect(describeTopology(bytes, 0)).toHaveLength(decodeTopology([bytes]).length);
    }),
  );
});
