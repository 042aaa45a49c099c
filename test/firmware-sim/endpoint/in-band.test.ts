import { describe, expect, it } from 'vitest';
import { bytes, hexOf, le32 } from '../../support/hex.js';
import { inBand, miRequest, rawEndpoint } from '../../support/raw-endpoint.js';

const [SEND, RECEIVE] = [0x1d, 0x1e];

function tunnel(index = 0) {
  const endpoint = rawEndpoint(index);
  /** The NVMe status, completion dword 0 and the data. */
  function submit(opcode, cdw11, { data, ...fields } = {}) {
    const result = endpoint.drive.subsystem.admin(inBand({ opcode, cdw10: 0x0804, cdw11, ...fields }, data));
    return [result.status & 0x7ff, le32(result.dw0).trim(), hexOf(result.data)];
  }
  return { ...endpoint, submit };
}

describe('NVMe-MI Receive and Send', () => {
  it('are announced in OACS by the drives that have them, and refused by the others', () => {
    const seen = [0, 2].map((index) => {
      const { drive, submit } = tunnel(index);
      return [drive.subsystem.admin(inBand({ opcode: 6, cdw10: 1 })).data[256] & 0x40, submit(RECEIVE, 1)[0]];
    });
    expect(seen).toEqual([
      [0x40, 0],
      [0, 1],
    ]);
  });

  it('carry both health polls, with the management response in dword 0', () => {
    const { submit } = tunnel();
    expect(submit(RECEIVE, 1)).toEqual([0, '00 00 00 00', '38 FF 22 03 21 01 00 00']);
    expect(submit(RECEIVE, 2, { cdw12: 0x8100_0000 })[1]).toBe('00 00 00 01');
  });

  it('keep their own copy of the health flags', () => {
    const { submit, ask } = tunnel();
    const flags = () => [submit(RECEIVE, 1)[2].slice(12, 17), ask(miRequest(1)).slice(36, 41)];
    submit(SEND, 3, { cdw12: 2, cdw13: 1 });
    expect(flags()).toEqual(['20 01', '21 01']);
    ask(miRequest(1, 0, 2 ** 31));
    expect(flags()).toEqual(['20 01', '00 00']);
  });

  it('write and read the VPD that the endpoint has, padded to dwords', () => {
    const { submit, ask } = tunnel();
    submit(SEND, 6, { cdw12: 252, cdw13: 3, data: '01 02 03 00' });
    expect(submit(RECEIVE, 5, { cdw12: 252, cdw13: 2 })[2]).toBe('01 02 00 00');
    expect(ask(miRequest(5, 252, 4)).slice(-11)).toBe('01 02 03 FF');
  });

  it('reset the subsystem', () => {
    const { submit, state } = tunnel();
    expect([submit(SEND, 7), state()]).toEqual([[0, '00 00 00 00', ''], 0x4000]);
    expect(bytes(submit(RECEIVE, 1)[2])[4]).toBe(0x31);
  });

  it('list the commands that they carry, in log 13h and as optional ones', () => {
    const { submit, drive } = tunnel();
    const log = drive.subsystem.admin(inBand({ opcode: 2, cdw10: 0x00ff_0013 })).data;
    expect([...Array(256).keys()].filter((opcode) => log[4 * opcode] & 1)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 0x0c]);
    expect(submit(RECEIVE, 0, { cdw12: 0x0400_0000 })[2]).toBe('06 00 08 00 08 03 08 04 08 06 08 07 08 0C 00 00');
  });

  it.each([
    ['a poll that is sent', SEND, 1, {}, '03 00 00 00'],
    ['a reset that is received', RECEIVE, 7, {}, '03 00 00 00'],
    ['a buffer read', RECEIVE, 0x0a, {}, '03 00 00 00'],
    ['the SMBus clock', RECEIVE, 4, { cdw12: 0x0100_0001 }, '04 00 08 00'],
    ['the packet size', SEND, 3, { cdw12: 0x0100_0003, cdw13: 64 }, '04 00 08 00'],
    ['the integrity check bit', RECEIVE, 1, { cdw10: 0x0884 }, '04 07 00 00'],
    ['an Admin command', RECEIVE, 6, { cdw10: 0x1004 }, '04 03 01 00'],
    ['the MEB bit', RECEIVE, 5, { cdw10: 0x01_0804 }, '04 00 02 00'],
    ['VPD past the end', RECEIVE, 5, { cdw12: 256, cdw13: 4 }, '04 00 0C 00'],
  ])('refuse %s in dword 0, and still succeed', (_, opcode, miOpcode, fields, dw0) => {
    expect(tunnel().submit(opcode, miOpcode, fields)).toEqual([0, dw0, '']);
  });
});
