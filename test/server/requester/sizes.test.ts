import { describe, expect, it } from 'vitest';
import { bytes, hexOf } from '../../support/hex.js';
import { packetsOf, withCrc } from '../../support/raw-endpoint.js';
import { rigDrive } from '../../support/rig.js';
import { scriptedDrive } from '../../support/scripted-drive.js';

describe('a packet size that another requester has set', () => {
  /** Its second port is the SMBus one. It drops an Admin request unless that was split at `unit`. */
  function strictDrive(unit) {
    const { script, drive } = scriptedDrive({ allowWrite: true });
    const taken = [];
    const answerTo = (request) => {
      const asked = hexOf(request.subarray(0, 12));
      if (asked === '84 08 00 00 00 00 00 00 00 00 00 00') return `84 88 00 00 00 20 00 00 01 01 02 ${'00'.repeat(29)}`;
      if (asked === '84 08 00 00 00 00 00 00 00 00 00 01') return `84 88 00 00 00 20 00 00 01 ${'00'.repeat(31)}`;
      if (asked === '84 08 00 00 00 00 00 00 00 00 01 01') return `84 88 00 00 00 20 00 00 02 ${'00'.repeat(31)}`;
      if (asked === '84 08 00 00 04 00 00 00 03 00 00 01') return `84 88 00 00 00 ${unit.toString(16)} 00 00`;
      if (script.firstPayload !== Math.min(unit, request.length)) return null;
      taken.push(request[4]);
      return `84 90 ${'00'.repeat(18)}`;
    };
    script.answer = (route, request) => {
      const answer = answerTo(request);
      return answer ? packetsOf(withCrc(bytes(answer)), route) : [];
    };
    return { drive, script, taken };
  }

  it('is learned after a silence, and kept', async () => {
    const { drive, script, taken } = strictDrive(128);
    await drive.admin.getFeature({ fid: 4 });
    script.requests.length = 0;
    await drive.admin.getFeature({ fid: 4 });
    expect([taken, script.requests.length]).toEqual([[0x0a, 0x0a], 1]);
  });

  it('is learned before a command that cannot be sent again', async () => {
    const { drive, taken } = strictDrive(128);
    await drive.admin.send({ opcode: 0x80 });
    expect(taken).toEqual([0x80]);
  });

  it('is not asked for while reads are answered', async () => {
    const { drive, script } = strictDrive(64);
    await drive.admin.getFeature({ fid: 4 });
    expect(script.requests).toHaveLength(1);
  });
});

describe('an answer with a sloppy count', () => {
  const ENTRY = '05 00 01 00 34 01 03 64 00 00 00 00 00 00 00 00';
  function answering(hex) {
    const { script, drive } = scriptedDrive();
    script.answer = (route) => packetsOf(withCrc(bytes(`84 88 00 00 00 ${hex}`)), route);
    return drive.mi;
  }

  it.each([
    ['a count of 0', `00 00 00 ${ENTRY}`],
    ['too high a count', `00 00 09 ${ENTRY}`],
    ['zeros after the entry', `00 00 01 ${ENTRY} ${'00'.repeat(36)}`],
  ])('gives the one controller that is there: %s', async (_, hex) => {
    expect(await answering(hex).controllerHealth()).toMatchObject([{ controller: 5, temperature: 308 }]);
  });

  it('gives a data structure whose length is stated as 0', async () => {
    expect(await answering('00 00 00 01 00 05 00').controllerIds()).toEqual([5]);
  });

  it.each(['subsystemHealth', 'controllerHealth'])('is no %s when it is all ones', async (poll) => {
    await expect(answering(`00 00 01 ${'FF'.repeat(16)}`)[poll]()).rejects.toMatchObject({ code: 'blank-page' });
  });
});

describe('a VPD EEPROM whose product area lies at byte 264', () => {
  async function eepromOf(size) {
    const { drive, simulated, frames } = await rigDrive();
    const { image } = simulated.vpd;
    const start = 8 * image[4];
    const moved = new Uint8Array(512);
    moved.set(image);
    moved.set(image.subarray(start, start + 8 * image[start + 1]), 264);
    moved[7] += moved[4] - 33;
    moved[4] = 33;
    simulated.vpd.image = moved.slice(0, size);
    const vpd = await drive.vpd('eeprom');
    return { vpd, starts: frames.map((frame) => hexOf(frame.bytes.subarray(0, 4))) };
  }

  it('is read whole, by offsets of two bytes with the high one first', async () => {
    const { vpd, starts } = await eepromOf(512);
    expect(vpd).toMatchObject({ valid: true, serial: 'SIM0000' });
    expect(starts).toContain('A6 01 00 A7');
  });

  it('is sent no second offset byte when it has only 256 bytes, since it would take that for data', async () => {
    const { vpd, starts } = await eepromOf(256);
    expect(vpd.problems).toMatchObject([{ code: 'truncated' }]);
    expect(starts.filter((start) => !/^A6 .. A7/.test(start))).toEqual([]);
  });
});
