import { expect, it } from 'vitest';
import { renderMetrics } from '../../../server/http/metrics.js';
import { settledMonitor } from '../../support/monitor.js';
import { runVerb, runVerbJson } from '../../support/run-verb.js';

const GUID = '44d93121fe3034aeab4dfd3dba83195a';

it('the OCP error recovery log goes from the simulator to its verb, decode, the API and the metrics', async () => {
  const { raw } = await runVerb('ocp-error-recovery-log sim:0 -b');
  expect([raw.length, raw.toString('hex', 0, 16), raw.toString('hex', 494)]).toEqual([
    512,
    `${'00'.repeat(12)}02000000`,
    `0200${GUID}`,
  ]);

  const page = Buffer.concat([Buffer.from('e80310040807060504030201020000', 'hex')], 512).fill(GUID, 496, 512, 'hex');
  const decoded = JSON.stringify(await runVerbJson('decode -', { input: page }));
  expect(decoded).toContain(
    `"panic_reset_wait_time":1000,"panic_reset_action":16,"device_recovery_action_1":4,"panic_id":"${0x0102030405060708n}"`,
  );

  const rig = await settledMonitor({ before: ({ drive }) => drive.setFaults({ controller_fatal: true }) });
  const { pages } = await rig.detail();
  expect(pages.find(({ name }) => name === 'ocp-error-recovery')).toMatchObject({
    state: 'fresh',
    value: { panic_id: '1' },
  });
  expect(await renderMetrics(rig.monitor)).toMatch(/^nvme_ocp_panic\{.*\} 1$/m);
});
