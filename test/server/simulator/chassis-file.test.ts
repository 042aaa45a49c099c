import { describe, expect, it } from 'vitest';
import { readChassisFile } from '../../../server/simulator/chassis-file.js';
import { runVerbJson } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';

describe('a chassis file', () => {
  it('describes what the drives then say on the wire', async () => {
    const file = tempFile(
      'chassis.yaml',
      [
        'drives:',
        '  - count: 2',
        '  - serial: 0012',
        '    model: Mine',
        '    mi_version: 2.0',
        '    fdp: on',
        '    fdp_counters_from: 18446744073709551617',
        '    controllers: [4, 7]',
      ].join('\n'),
    );
    expect(await runVerbJson(`info sim:2 --chassis ${file}`)).toMatchObject({
      serial: '0012',
      model: 'Mine',
      mi_version: '2.0',
      eid: 11,
      controllers: [{ id: 4 }, { id: 7 }],
    });
    expect((await runVerbJson(`fdp stats sim:2 --chassis ${file}`)).hbmw).toBe('18446744073709551617');
  });

  it.each([
    ['drives:\n  - faults: {nak: 1}', /2.*nak/],
    ['drives:\n  - eid: 20\n  - eid: 20', /3.*another drive has EID 20/],
    ['drives:\n  - addresses: {basic: 0xd4}', /2.*6Ah/],
    ['drives:\n  - count: 1000\n  - count: 1000', /more than 1024/],
    ['drives: []', /at least one/],
  ])('%j is refused with its line and cause', (text, cause) => {
    expect(() => readChassisFile(tempFile('chassis.yaml', text))).toThrow(cause);
  });
});
