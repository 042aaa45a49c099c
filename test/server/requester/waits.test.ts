import { describe, expect, it } from 'vitest';
import { NvmeMiError } from '../../../server/index.js';
import { bytes, le32, zeros } from '../../support/hex.js';
import { adminRequest, packetsOf, withCrc } from '../../support/raw-endpoint.js';
import { runVerb } from '../../support/run-verb.js';
import { scriptedDrive } from '../../support/scripted-drive.js';

const FORMAT = withCrc(bytes(adminRequest(0x80)));
const IDENTIFY = withCrc(bytes(adminRequest(0x06, { dlen: 4, cdw10: 1 })));
const DONE = withCrc(bytes(`84 90 00 00 ${zeros(16)}`));
const BAD_MIC = DONE.with(5, 1);
const NOISE = new NvmeMiError('smbus', 'bad-pec', 'A frame is damaged');
const moreTime = (seconds) => withCrc(bytes(`84 90 00 00 ${le32(1 | ((seconds * 10) << 16))}`));
const isAdmin = (request) => request[1] === 0x10;

/** Sends `request` to a drive that then does each of `steps` at its time in seconds. */
async function play(request, steps) {
  const { script, clock, drive } = scriptedDrive({ allowWrite: true });
  script.answer = (route, asked) => {
    if (!isAdmin(asked)) return packetsOf(withCrc(bytes('84 88 00 00 03 00 00 00')), route);
    for (const [seconds, step] of steps) {
      const act = () =>
        step === NOISE ? script.line.damaged(NOISE) : packetsOf(step, route).forEach(script.line.packet);
      clock.after(1000 * seconds, act);
    }
    steps = [];
    return [];
  };
  const outcome = await drive.exchange(request).then(
    () => 'answered',
    (error) => error.code,
  );
  return { outcome, seconds: Math.floor(clock.nowMs() / 1000), sent: script.requests.filter(isAdmin).length };
}

const askingEverySecond = (count) => Array.from({ length: count }, (_, second) => [second, moreTime(2)]);

describe('a wait that the drive has asked for', () => {
  // prettier-ignore
  it.each([
    ['outlasts a damaged frame', [[0, moreTime(10)], [1, NOISE], [9, DONE]], 'answered', 9],
    ['outlasts a message with a wrong MIC', [[0, moreTime(10)], [1, BAD_MIC], [9, DONE]], 'answered', 9],
    ['is renewed', [[0, moreTime(1)], [1, moreTime(10)], [10, DONE]], 'answered', 10],
    ['is not shortened by a renewal', [[0, moreTime(10)], [1, moreTime(1)], [9, DONE]], 'answered', 9],
    ['ends in silence when the time is up', [[0, moreTime(3)]], 'no-response', 3],
    ['names the damage when no answer follows it', [[0, moreTime(3)], [1, BAD_MIC]], 'bad-mic', 3],
    ['ends after ten minutes, however often it is renewed', askingEverySecond(700), 'no-response', 600],
  ])('%s', async (_, steps, outcome, seconds) => {
    expect(await play(FORMAT, steps)).toEqual({ outcome, seconds, sent: 1 });
  });

  it('is no longer than ten seconds for a read, which is then sent again', async () => {
    expect(await play(IDENTIFY, [[0, moreTime(60)]])).toEqual({ outcome: 'no-response', seconds: 10, sent: 2 });
  });
});

it('waits the whole time-out for a command that cannot be sent again, whatever else comes', async () => {
  const steps = [
    [0.01, BAD_MIC],
    [0.09, DONE],
  ];
  expect(await play(FORMAT, steps)).toMatchObject({ outcome: 'answered', sent: 1 });
});

describe("a read that takes the host's event", () => {
  it.each([
    ['with RAE', 0x8004, 2],
    ['of changed namespaces without RAE', 0x0004, 1],
    ['of SMART without RAE', 0x0002, 1],
    ['of reservation notices', 0x8080, 1],
  ])('%s: dword 10 is %i, and it is sent %i times into silence', async (_, cdw10, sent) => {
    const request = withCrc(bytes(adminRequest(0x02, { dlen: 4, cdw10 })));
    expect(await play(request, [])).toMatchObject({ outcome: 'no-response', sent });
  });

  it.each([
    ['get-log sim:0 --log-id 4 --no-rae', 1],
    ['get-log sim:0 --log-id 5 --no-rae --xfer-len 1024', 1],
    ['admin-passthru sim:0 --opcode 2 --cdw10 2 --data-len 4', 1],
    ['get-log sim:0 --log-id 4', 0],
  ])('is told on standard error by %s %i times', async (line, times) => {
    const { status, stderr } = await runVerb(`${line} --no-workload`);
    expect([status, stderr.split('The host loses its pending event').length - 1]).toEqual([0, times]);
  });
});
