import { describe, expect, it } from 'vitest';
import { parseTarget } from '../../../server/index.js';
import { hostNameOf } from '../../../server/link/target.js';

describe('a target', () => {
  it.each([
    ['i2c:3,29', { bus: 3, settings: { endpointAddress: 0x1d } }],
    [' I2C:/dev/i2c-3, 1Dh ', { bus: 3, settings: { endpointAddress: 0x1d } }],
    ['i2c:3,0x6a', { settings: { endpointAddress: null, basicAddress: 0x6a } }],
    ['/dev/ng0n1,timeout=500', { kind: 'nvme', path: '/dev/ng0n1', settings: { timeoutMs: 500 } }],
    ['mctp:1,9:2', { network: 1, settings: { eid: 9, controller: 2 } }],
    ['serial:/dev/ttyUSB0,0x0a,baud=9600', { path: '/dev/ttyUSB0', settings: { eid: 10, baud: 9600 } }],
    ['tcp:[::1]:8485', { host: '::1', port: 8485, settings: { eid: 0 } }],
  ])('%s is read', (text, expected) => {
    expect(parseTarget(text)).toMatchObject(expected);
  });

  it.each([
    ['i2c:3,0xD4', /7-bit form is 6Ah/],
    ['i2c:3,vpd=A6h', /7-bit form is 53h/],
    ['i2c:3,mux=0x70/8', /from 0 to 7/],
    ['i2c:3,colour=red', /not a setting/],
    ['mctp:1', /EID is missing/],
    ['mctp:1,3', /reserved/],
    ['tcp:host', /a host and a port/],
    ['/dev/nvme0n1p2', /not a target/],
    ['/dev/nvme0/../sda', /not a target/],
    ['/dev/nvme0,mux=0x70/1', /not a setting/],
    [`sim:${'0'.repeat(2000)}`, /at most 1024/],
  ])('%.20s is refused with its cause', (text, cause) => {
    expect(() => parseTarget(text)).toThrow(cause);
  });
});

it("takes each BMC for a host of its own, whoever logs in and whatever the drive's bus", () => {
  const targets = ['ssh:root@a/mctp:1,9', 'ssh:ops@a/i2c:3', 'ssh:root@b/mctp:1,9', 'i2c:3', 'mctp:1,9', 'sim:0'];
  expect(targets.map((text) => hostNameOf(parseTarget(text)))).toEqual(['ssh:a', 'ssh:a', 'ssh:b', null, null, 'sim']);
});
