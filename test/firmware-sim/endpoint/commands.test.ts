import { describe, expect, it } from 'vitest';
import { bytes, le32, zeros } from '../../support/hex.js';
import { adminRequest, inBand, miRequest, rawEndpoint } from '../../support/raw-endpoint.js';

const OK = '84 88 00 00 00 00 00 00';
const BUFFERED = '84 10 01 00';
const dataOf = (response) => response.slice(OK.length + 1);
const changeFlags = (ask, dw1 = 0) => Buffer.from(bytes(ask(miRequest(1, 0, dw1)))).readUInt16LE(12);
const clearAllFlags = (ask) => [ask(miRequest(2, 0x8101_0000, 2 ** 31)), changeFlags(ask, 2 ** 31)];

describe('Read NVMe-MI Data Structure', () => {
  it.each([
    ['the subsystem', 0x0000_0000, `20 00 00 01 02 00${zeros(29)}`],
    ['the PCIe port', 0x0100_0000, `20 00 00 01${zeros(7)} 02 0F 04 04 04${zeros(19)}`],
    ['the SMBus port', 0x0101_0000, `20 00 00 02 03 FA 00 00 20 00 00 53 03 1D 03 01${zeros(19)}`],
    ['the controllers', 0x0200_0000, '06 00 00 02 00 00 00 01 00 00 00'],
    ['the controllers from 1', 0x0200_0001, '04 00 00 01 00 01 00'],
  ])('gives %s', (_, dw0, expected) => {
    expect(rawEndpoint(3).ask(miRequest(0, dw0))).toBe(`84 88 00 00 00 ${expected}`);
  });

  const listed = (ask, dw0, csi) =>
    dataOf(ask(miRequest(0, dw0, csi)))
      .slice(6)
      .match(/(?!00 00)\w\w \w\w/g);

  it('lists as optional exactly the MI commands past the mandatory ones that it takes', () => {
    const { ask } = rawEndpoint();
    const taken = [];
    for (let opcode = 6; opcode < 256; opcode++) {
      if (!ask(miRequest(opcode, 0xff00_0000)).startsWith('84 88 00 00 03'))
        taken.push(`08${le32(opcode).slice(0, 3)}`);
    }
    expect(listed(ask, 0x0400_0000, 0).filter((entry) => entry.startsWith('08'))).toEqual(taken);
  });

  it('lists Admin commands by I/O command set (TP4056d, NVMe-MI changes)', () => {
    const { ask } = rawEndpoint(3);
    expect(listed(ask, 0x0400_0000, 0)).toEqual(expect.arrayContaining(['10 09', '10 0D', '10 80', '20 00']));
    expect(listed(ask, 0x0400_0000, 0)).not.toContain('10 19');
    expect(listed(ask, 0x0400_0000, 1)).toContain('10 0D');
    expect(listed(ask, 0x0501_0000, 0)).toEqual(expect.arrayContaining(['08 05', '08 06', '10 02', '10 06']));
  });
});

describe('an error response', () => {
  it.each([
    ['a reserved opcode', miRequest(0x40), '88 00 00 03 00 00 00'],
    ['SES Receive', miRequest(8), '88 00 00 03 00 00 00'],
    ['a short command', '84 08 00 00 01 00 00 00', '88 00 00 05 00 00 00'],
    ['data after a poll', miRequest(1, 0, 0, zeros(4)), '88 00 00 05 00 00 00'],
    ['data after Configuration Set 02h', miRequest(3, 2, 0, zeros(4)), '88 00 00 05 00 00 00'],
    ['data after Configuration Get', miRequest(4, 2, 0, zeros(4)), '88 00 00 05 00 00 00'],
    ['data after Identify', adminRequest(6, { cdw10: 1, dlen: 4 }) + zeros(4), '90 00 00 05 00 00 00'],
    ['data after Device Self-test', adminRequest(0x14, { cdw10: 1 }) + zeros(4), '90 00 00 05 00 00 00'],
    ['data after a PCIe read', `84 20${zeros(6)} 04${zeros(15)}`, 'A0 00 00 05 00 00 00'],
    ['MEB on Get State', '84 00 01 00 03 00 00 00', '80 00 00 04 00 02 00'],
    ['CIAP on Get State', '84 00 02 00 03 00 00 00', '80 00 00 04 01 02 00'],
    ['CIAP on Abort', '84 01 02 00 02 00 00 00', '81 00 00 04 01 02 00'],
    ['MEB on Device Self-test', adminRequest(0x14, { header: BUFFERED, cdw10: 1 }), '90 00 00 04 00 02 00'],
    ['MEB on Format NVM', adminRequest(0x80, { header: BUFFERED, nsid: 1 }), '90 00 00 04 00 02 00'],
    ['MEB and data on VPD Write', miRequest(6, 0, 4, zeros(4)).replace('08 00', '08 01'), '88 00 00 04 00 10 00'],
    [
      'MEB and data on a download',
      adminRequest(0x11, { header: BUFFERED, dlen: 4 }) + zeros(4),
      '90 00 00 04 00 44 00',
    ],
    ['a download with a DLEN of 0', adminRequest(0x11), '90 00 00 04 00 20 00'],
    ['a buffer read of nothing at its end', miRequest(0x0a, 8192, 0), '88 00 00 04 00 08 00'],
    ['a buffer write of nothing at its end', miRequest(0x0b, 8192, 0), '88 00 00 04 00 08 00'],
    ['a buffer read over its end', miRequest(0x0a, 8190, 4), '88 00 00 04 00 0C 00'],
    ['a VPD read far past the end', miRequest(5, 0x2000, 4), '88 00 00 04 00 0C 00'],
    ['a VPD write far past the end', miRequest(6, 0x2000, 4, zeros(4)), '88 00 00 04 00 0C 00'],
    ['a PCIe read over the end', `84 20${zeros(6)}${le32(8)}${le32(4092)}${zeros(4)}`, 'A0 00 00 04 00 0C 00'],
    ['a reserved message type', `84 18${zeros(14)}`, '98 00 00 04 03 01 00'],
    ['an unknown port', miRequest(0, 0x0102_0000), '88 00 00 04 00 0A 00'],
    ['an unknown controller', miRequest(0, 0x0300_0007), '88 00 00 04 00 08 00'],
    ['256 controller entries', miRequest(2, 0x00ff_0000), '88 00 00 04 00 0A 00'],
    ['a reserved configuration', miRequest(4, 9), '88 00 00 04 00 08 00'],
    ['events on NVMe-MI 1.2', miRequest(4, 4), '88 00 00 04 00 08 00'],
    ['the clock of a PCIe port', miRequest(4, 1), '88 00 00 04 00 0B 00'],
    ['a reserved clock', miRequest(3, 0x0100_0401), '88 00 00 04 00 09 00'],
    ['a unit of 63', miRequest(3, 0x0100_0003, 63), '88 00 00 04 00 0C 00'],
    ['a unit of 251', miRequest(3, 0x0100_0003, 251), '88 00 00 04 00 0C 00'],
    ['VPD past the end', miRequest(5, 250, 16), '88 00 00 04 00 0C 00'],
    ['a VPD write with too little data', miRequest(6, 0, 8, zeros(4)), '88 00 00 06 00 00 00'],
    ['a reserved reset', miRequest(7, 0x0100_0000), '88 00 00 04 00 0B 00'],
    ['the MEB bit on a poll', miRequest(1).replace('84 08 00', '84 08 01'), '88 00 00 04 00 02 00'],
    ['a short Admin command', `84 10${zeros(30)}`, '90 00 00 05 00 00 00'],
    ['Abort', adminRequest(0x08), '90 00 00 04 00 04 00'],
    ['Directive Send', adminRequest(0x19), '90 00 00 04 00 04 00'],
    ['Directive Receive', adminRequest(0x1a), '90 00 00 04 00 04 00'],
    ['Security Send', adminRequest(0x81), '90 00 00 03 00 00 00'],
    ['Get Features 1Dh', adminRequest(0x0a, { cdw10: 0x1d, cdw11: 1 }), '90 00 00 04 00 2C 00'],
    ['Set Features 1Eh', adminRequest(0x09, { cdw10: 0x1e }), '90 00 00 04 00 2C 00'],
    [
      'an Admin command for no controller',
      adminRequest(6, { controller: 9, cdw10: 1, dlen: 4 }),
      '90 00 00 04 00 06 00',
    ],
    ['a misaligned DOFST', adminRequest(6, { cdw10: 1, dofst: 2, dlen: 4 }), '90 00 00 04 00 1C 00'],
    ['a DLEN past the end', adminRequest(6, { cdw10: 1, dofst: 4, dlen: 4096 }), '90 00 00 04 00 20 00'],
    ['a DLEN that the data does not fill', adminRequest(0x11, { dlen: 8 }) + zeros(4), '90 00 00 06 00 00 00'],
    ['a PCIe write', `84 20 00 00 01${zeros(15)}`, 'A0 00 00 03 00 00 00'],
  ])('answers %s', (_, request, expected) => {
    expect(rawEndpoint().ask(request)).toBe(`84 ${expected}`);
  });

  it('is not used for a command that fails in the controller, whose status starts at bit 17', () => {
    expect(rawEndpoint().ask(adminRequest(6, { cdw10: 0xf0, dlen: 4 }))).toBe(`84 90${zeros(16)} 04 C0`);
  });
});

describe('the health polls', () => {
  it('latch a change until it is cleared', async () => {
    const { ask, drive, clock } = rawEndpoint();
    expect([changeFlags(ask), changeFlags(ask, 2 ** 31), changeFlags(ask)]).toEqual([0x0121, 0x0121, 0]);
    drive.setFaults({ extra_heat_celsius: 60 });
    await clock.advance(600_000);
    expect(changeFlags(ask)).toBe(0x1200);
    drive.setFaults({ extra_heat_celsius: 0 });
    await clock.advance(3_600_000);
    expect(changeFlags(ask)).toBe(0x1200);
    // Temperature is bit 9 of the flags and bit 8 of the mask.
    expect(ask(miRequest(3, 2, 1 << 8))).toBe(OK);
    expect(changeFlags(ask)).toBe(0x1000);
  });

  const threshold = (ask, kelvin, controller = 0) => ask(adminRequest(9, { controller, cdw10: 4, cdw11: kelvin }));

  it('latch a warning when it is raised, and not when it ends (Figure 80)', () => {
    const { ask } = rawEndpoint();
    threshold(ask, 274);
    clearAllFlags(ask);
    threshold(ask, 400);
    expect(changeFlags(ask)).toBe(0);
  });

  it.each([
    ['not_ready', [0, 0x0101]],
    ['controller_fatal', [0x0102, 0]],
  ])('latch the status bit that %s moves only when it goes to 1', (fault, expected) => {
    const { ask, drive } = rawEndpoint();
    const flags = [true, false].map((value) => {
      clearAllFlags(ask);
      drive.setFaults({ [fault]: value });
      return changeFlags(ask);
    });
    expect(flags).toEqual(expected);
  });

  it('latch a warning that comes and goes between two polls', () => {
    const { ask } = rawEndpoint();
    clearAllFlags(ask);
    threshold(ask, 274);
    threshold(ask, 400);
    expect(changeFlags(ask)).toBe(0x1000);
  });

  it("set a composite bit again only after the controller's flag was cleared (5.3)", () => {
    const { ask } = rawEndpoint();
    const warnAgain = () => [threshold(ask, 400), threshold(ask, 274), changeFlags(ask, 2 ** 31) & 0x1000][2];
    expect([warnAgain(), warnAgain()]).toEqual([0x1000, 0]);
    clearAllFlags(ask);
    expect(warnAgain()).toBe(0x1000);
  });

  it('give each controller its own warning', () => {
    const { ask } = rawEndpoint(3);
    threshold(ask, 274, 1);
    const entries = bytes(ask(miRequest(2, 0x8101_0000)));
    expect([entries[16], entries[32]]).toEqual([0, 2]);
  });

  it('latch from power-on, before anyone has polled', () => {
    const { ask, drive } = rawEndpoint();
    drive.subsystem.admin(inBand({ opcode: 0x0d, nsid: 1, cdw10: 1 }));
    expect(changeFlags(ask)).toBe(0x0161);
  });

  it('tell a subsystem reset from a power cycle, and forget what came before either', () => {
    const { ask, drive, state } = rawEndpoint();
    ask(adminRequest(0x0d, { nsid: 1, cdw10: 1 }));
    drive.reset();
    expect([changeFlags(ask), state()]).toEqual([0x0131, 0x4000]);
    drive.powerCycle();
    expect([changeFlags(ask), state()]).toEqual([0x0121, 0]);
  });

  it('select controllers by number, kind and change, and clear their flags apart', async () => {
    const { ask, drive, clock } = rawEndpoint(3);
    const polled = (dw0, dw1 = 0) => {
      const response = bytes(ask(miRequest(2, dw0, dw1)));
      return Array.from({ length: response[7] }, (_, index) => response[8 + 16 * index]);
    };
    expect([polled(0x8101_0000), polled(0x8100_0000), polled(0x8101_0001), polled(0x8601_0000)]).toEqual([
      [0, 1],
      [0],
      [1],
      [],
    ]);
    expect([polled(0x0100_0000, 2 ** 31 + 1), polled(0x0101_0000, 1), polled(0x0101_0000, 2)]).toEqual([[0], [1], []]);
    drive.setFaults({ extra_heat_celsius: 10 });
    await clock.advance(60_000);
    expect(polled(0x0101_0000, 2)).toEqual([0, 1]);
    expect(changeFlags(ask) & 1).toBe(1);
  });
});

describe('configuration', () => {
  it('changes the packet size of later responses until a reset, which is not answered', () => {
    const { ask, send, packets, state } = rawEndpoint();
    expect(ask(miRequest(3, 0x0100_0003, 200))).toBe(OK);
    send(miRequest(5, 0, 256));
    expect(packets.splice(0).map((packet) => packet.length - 4)).toEqual([200, 68]);
    expect(ask(miRequest(7))).toBe('');
    expect(ask(miRequest(4, 0x0100_0003))).toBe('84 88 00 00 00 40 00 00');
    expect([state(), changeFlags(ask) & 0x10]).toEqual([0x4000, 0x10]);
  });

  it('keeps the clock', () => {
    const { ask } = rawEndpoint();
    ask(miRequest(3, 0x0100_0201));
    expect(ask(miRequest(4, 0x0100_0001))).toBe('84 88 00 00 00 02 00 00');
  });
});

it('takes 100 VPD writes', () => {
  const { ask } = rawEndpoint();
  const answers = Array.from({ length: 101 }, () => ask(miRequest(6, 252, 4, 'DE AD BE EF')));
  expect(answers.lastIndexOf(OK)).toBe(99);
  expect(answers[100]).toBe('84 88 00 00 20 00 00 00');
  expect(dataOf(ask(miRequest(5, 252, 4)))).toBe('DE AD BE EF');
});

it('shuts the controllers down', () => {
  const { ask } = rawEndpoint();
  expect(ask(miRequest(0x0c))).toBe(OK);
  expect(bytes(ask(miRequest(2, 0x8100_0000)))[10] & 0b1100).toBe(0b1000);
});

it('reads the class code from PCIe configuration space, padded to a dword', () => {
  expect(rawEndpoint().ask(`84 20 00 00 00 00 00 00 03 00 00 00 09${zeros(7)}`)).toBe(
    '84 A0 00 00 00 00 00 00 02 08 01 00',
  );
});

describe('the endpoint buffer', () => {
  it('takes the data of a command with the MEB bit, and zeros after it', () => {
    const { ask } = rawEndpoint();
    ask(miRequest(0x0b, 4, 4, 'AA AA AA AA'));
    expect(ask(adminRequest(6, { header: '84 10 01 00', cdw10: 1, dofst: 4, dlen: 4 }))).toBe(`84 90${zeros(18)}`);
    expect(dataOf(ask(miRequest(0x0a, 0, 8)))).toBe('53 49 4D 30 00 00 00 00');
  });

  it('gives its data to such a command', () => {
    const { ask } = rawEndpoint();
    ask(miRequest(0x0b, 0, 4, '01 02 03 04'));
    ask(miRequest(6, 252, 4).replace('84 08 00', '84 08 01'));
    expect(dataOf(ask(miRequest(5, 252, 4)))).toBe('01 02 03 04');
  });

  it('serves a range that ends on its last byte', () => {
    expect(rawEndpoint().ask(miRequest(0x0a, 8188, 4))).toBe(`${OK}${zeros(4)}`);
  });

  it('is cleared by a sanitize, and says so', () => {
    const { ask } = rawEndpoint();
    ask(adminRequest(0x84, { cdw10: 2 }));
    expect(ask(miRequest(0x0a, 0, 4))).toBe('84 88 00 00 22 00 00 00');
  });
});

describe('NVMe-MI 2.0 events', () => {
  const ENABLE_SPARE = '01 00 08 00 05 03 08 80';
  const spareEvent = (generation, spare) => `01 00 11 00 00 07 ${generation} 09 01 00 08 00 00 00 00 02 ${spare}`;

  it('give the present state when enabled, then one message until it is acknowledged', async () => {
    const { ask, drive, clock, packets, received } = rawEndpoint(0);
    expect(dataOf(ask(miRequest(3, 0x0100_0004, 0, ENABLE_SPARE)))).toBe(`${spareEvent('00', '64')} 00 00 00`);
    drive.setFaults({ spare_lost: 0.5 });
    await clock.advance(200);
    expect(packets[0][3] & 0x08).toBe(0x08);
    expect(received()).toEqual([`84 28 00 00 ${spareEvent('08', '32')}`]);
    drive.setFaults({ spare_lost: 0.75 });
    await clock.advance(1000);
    expect(received()).toEqual([]);
    expect(dataOf(ask(miRequest(3, 0x0100_0004, 0, '00 00 05 00 05')))).toBe(`${spareEvent('08', '19')} 00 00 00`);
  });

  it('answer with an empty list when only events without a state are enabled, and with none to an acknowledgement', () => {
    const { ask } = rawEndpoint(0);
    expect(dataOf(ask(miRequest(3, 0x0100_0004, 0, '01 00 08 00 05 03 04 80')))).toBe('00 00 07 00 00 07 00 00');
    expect(ask(miRequest(3, 0x0100_0004, 0, '00 00 05 00 05'))).toBe(OK);
  });

  it('are sent again seven times, and then the poll says that they failed', async () => {
    const { ask, drive, clock, received } = rawEndpoint(0);
    ask(miRequest(3, 0x0100_0104, 0, ENABLE_SPARE));
    drive.setFaults({ spare_lost: 0.5 });
    await clock.advance(2000);
    expect(received().map((message) => bytes(message)[10] & 7)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(bytes(ask(miRequest(1)))[8] & 0x80).toBe(0x80);
  });
});

it('raises the namespace flag of the health poll when a namespace changes', () => {
  const { ask } = rawEndpoint();
  clearAllFlags(ask);
  ask(adminRequest(0x0d, { nsid: 1, cdw10: 1 }));
  expect(changeFlags(ask)).toBe(0x0140);
});

describe('a log that is read out of band', () => {
  it("leaves the host's Changed Namespace List alone, with or without RAE", () => {
    const { ask } = rawEndpoint();
    ask(adminRequest(0x0d, { nsid: 1, cdw10: 1 }));
    const read = () => ask(adminRequest(2, { cdw10: 4, dlen: 4 })).slice(-11);
    expect([read(), read()]).toEqual(['01 00 00 00', '01 00 00 00']);
  });

  it('lists in log 12h the features that the endpoint serves, and no others', () => {
    const { ask, drive } = rawEndpoint(0);
    const listed = (page) => [...Array(256).keys()].filter((fid) => page[4 * fid] & 1);
    const cdw10 = 0x00ff_0012;
    const ofHost = listed(drive.subsystem.admin(inBand({ opcode: 2, cdw10 })).data);
    const served = ofHost.filter((fid) => bytes(ask(adminRequest(0x0a, { cdw10: 0x300 | fid })))[4] === 0);
    expect(listed(bytes(ask(adminRequest(2, { cdw10, dlen: 1024 }))).subarray(20))).toEqual(served);
    expect([ofHost.includes(0x1d), served.includes(0x1d), served.includes(4)]).toEqual([true, false, true]);
  });
});

describe('Security Receive', () => {
  const receive = (cdw10, length) => adminRequest(0x82, { cdw10, cdw11: length, dlen: length });

  it('lists protocol 00h alone, and no certificate', () => {
    const { ask } = rawEndpoint(0);
    expect(ask(receive(0, 512))).toBe(`84 90${zeros(25)} 01${zeros(504)}`);
    expect(ask(receive(0x100, 4))).toBe(`84 90${zeros(22)}`);
  });

  it.each([
    ['TCG', receive(0x0100_0100, 512)],
    ['a reserved page', receive(0x200, 4)],
    ['whatever is sent', adminRequest(0x81, { cdw11: 4, dlen: 4 }) + zeros(4)],
  ])('refuses %s with Invalid Field', (_, request) => {
    expect(rawEndpoint(0).ask(request)).toBe(`84 90${zeros(16)} 04 C0`);
  });

  it('is announced in OACS and the optional command list', () => {
    const { ask } = rawEndpoint(0);
    expect(bytes(ask(adminRequest(6, { cdw10: 1, dofst: 256, dlen: 4 })))[20] & 1).toBe(1);
    expect(ask(miRequest(0, 0x0400_0000))).toContain('10 81 10 82');
  });
});
