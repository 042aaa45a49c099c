import { describe, expect, it } from 'vitest';
import { Chassis, driveSpec, VirtualClock } from '../firmware-sim/index.js';
import { Drive, parseTarget } from '../server/index.js';
import { Bus } from '../server/link/bus.js';
import { SmbusMedium } from '../server/link/smbus-medium.js';
import { basicIdentity, basicStatus, checkBlockPec, interpretHealth, sealBlock } from '../shared/index.js';
import { bytes, hexOf, zeros } from './support/hex.js';

// Whole SMBus frames between a host at 10h with EID 8 and a drive at 1Dh with EID 9.
const EXAMPLES = {
  setEid: {
    host: ['3A 0F 0A 21 | 01 00 08 C8 | 00 80 01 00 09 | CE'],
    drive: ['20 0F 0C 3B | 01 08 09 C0 | 00 00 01 00 00 09 00 | A1'],
  },
  healthPoll: {
    host: [`3A 0F 19 21 | 01 09 08 C9 | 84 08 00 00 01 ${zeros(10)} 80 | AA EF 81 B4 | FB`],
    drive: ['20 0F 19 3B | 01 08 09 C1 | 84 88 00 00 00 00 00 00 38 FF 23 05 00 02 00 00 | BF A1 2A BD | 17'],
  },
  serialNumber: {
    host: [
      `3A 0F 45 21 | 01 09 08 8A | 84 10 00 00 06 03 ${zeros(22)} 04 00 00 00 14 ${zeros(11)} 01 ${zeros(19)} | 94`,
      '3A 0F 0D 21 | 01 09 08 5A | 00 00 00 00 | EC C8 DC F6 | 6F',
    ],
    drive: [
      '20 0F 11 3B | 01 08 09 C2 | 84 90 00 00 01 00 14 00 | 34 68 0B 5C | B3',
      `20 0F 31 3B | 01 08 09 C2 | 84 90 ${zeros(18)} 53 49 4D 30 30 30 31 ${' 20'.repeat(13)} | BA BD 22 5C | B8`,
    ],
  },
  reservedStructure: {
    host: [`3A 0F 19 21 | 01 09 08 CB | 84 08 ${zeros(9)} 06 00 00 00 00 | 0A 61 61 97 | 82`],
    drive: ['20 0F 11 3B | 01 08 09 C3 | 84 88 00 00 04 00 0B 00 | F6 0F A6 F0 | 90'],
  },
  getState: {
    host: ['3A 0F 11 21 | 01 09 08 CC | 84 00 00 00 03 5A 01 00 | 56 26 4D 28 | 44'],
    drive: ['20 0F 11 3B | 01 08 09 C4 | 84 80 00 00 00 5A 10 00 | 6D C8 66 93 | 2A'],
  },
};

const plain = (frames) => frames.map((frame) => hexOf(bytes(frame)));

describe('the worked examples', () => {
  it('are what the requester sends, and it reads their answers', async () => {
    const script = Object.values(EXAMPLES);
    const sent = [];
    let deliver;
    const adapter = {
      listen: async (_, onFrame) => ((deliver = onFrame), { maxUnit: 64 }),
      async write(address, rest) {
        sent.push(hexOf([address << 1, ...rest]));
        if (rest[6] & 0x40) for (const frame of script.shift().drive) deliver(bytes(frame));
      },
    };
    const medium = new SmbusMedium(adapter, new Bus('scripted', new VirtualClock({ autoAdvance: true })));
    const drive = new Drive(await medium.link(parseTarget('i2c:1,eid=9,controller=0')), { allowWrite: true });

    expect(await drive.control.setEid(9, 0, { nullEid: true })).toMatchObject({ assignment: 0, eid: 9 });
    const poll = await drive.mi.subsystemHealth({ clear: true });
    expect({ ...poll, ...interpretHealth(poll) }).toMatchObject({
      state: 'ok',
      temperature_celsius: 35,
      percent_used: 5,
      warnings: [],
      port0_link_up: true,
      changed: 0x0200,
    });
    expect(Buffer.from(await drive.admin.identify({ cns: 1 }, 4, 20)).toString()).toBe('SIM0001'.padEnd(20));
    await expect(drive.mi.structure({ type: 6 })).rejects.toMatchObject({ status: 4, location: { byte: 11, bit: 0 } });
    drive.primitives.tag = 0x59;
    expect(await drive.primitives.getState({ clear: true })).toMatchObject({ slot_state: 'idle', flags: ['bad_mic'] });

    expect(sent).toEqual(plain(Object.values(EXAMPLES).flatMap(({ host }) => host)));
  });

  it('are what the drive answers', async () => {
    const clock = new VirtualClock();
    const drive = new Chassis({ clock, drives: [driveSpec(1, { eid: 20, lifeUsed: 0.05, ambientCelsius: 10 })] }).drive(
      0,
    );
    const heard = [];
    drive.bus.attach(0x10, { acknowledges: () => true, write: (rest) => heard.push(hexOf([0x20, ...rest])) });
    async function answersTo(frames) {
      for (const frame of frames) drive.bus.transfer([{ address: 0x1d, write: bytes(frame).subarray(1) }], () => {});
      await clock.advance(3000);
      return heard.splice(0);
    }
    const holds = async ({ host, drive: expected }) => expect(await answersTo(host)).toEqual(plain(expected));

    await holds(EXAMPLES.setEid);
    // The first poll clears the flags of start-up. The drive then warms to 35 °C.
    await answersTo(EXAMPLES.healthPoll.host);
    drive.setFaults({ extra_heat_celsius: 273 + 35 - drive.subsystem.health().temperatureKelvin });
    await clock.advance(3_600_000);
    await holds(EXAMPLES.healthPoll);
    drive.setFaults({ more_processing_ms: 1000 });
    await holds(EXAMPLES.serialNumber);
    await holds(EXAMPLES.reservedStructure);
    drive.receive(bytes(`01 09 08 C8 84 08 ${zeros(18)}`), { id: 1 });
    await holds(EXAMPLES.getState);
  });

  it('of Basic Management hold in both directions', () => {
    const status = bytes('06 BF FF 1E 01 00 00 10');
    const identity = bytes(`16 12 34 41 5A 31 32 33 34 35 36 ${' 20'.repeat(12)} DA`);
    expect(interpretHealth(basicStatus.decode(status))).toMatchObject({
      state: 'ok',
      temperature_celsius: 30,
      percent_used: 1,
    });
    expect(basicIdentity.decode(identity)).toMatchObject({ vendor_id: 0x1234, serial: 'AZ123456' });
    expect(sealBlock(0x6a, 0, bytes('00 BF FF 1E 01 00 00 00'))).toEqual(status);
    expect(sealBlock(0x6a, 8, basicIdentity.encode({ vendor_id: 0x1234, serial: 'AZ123456' }))).toEqual(identity);
    expect(() => checkBlockPec(0x53, 0, status)).toThrow(/PEC is 10h/);
  });
});
