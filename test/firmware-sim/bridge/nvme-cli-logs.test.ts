import { expect, it } from 'vitest';
import { underBridge } from '../../support/bridge.js';
import { leaves } from '../../support/leaves.js';
import { tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const DRIVES = [
  { vendor_pages: 'uuid-list', telemetry_bytes: 65_536, ambient_celsius: 70, faults: { backup_failed: true } },
  {},
];

/** One event of nearly every type. Each wait is for a format or a sanitize to end. */
const LIFE = `
  printf 'nvme-mi firmware\\nrevision 2.0 \\n\\n' > image
  nvme fw-download /dev/nvme900 -f image
  nvme fw-commit /dev/nvme900 -s 2 -a 3
  nvme set-feature /dev/nvme900 -f 0x0e -v 1700000000000
  nvme write-uncor /dev/ng900n1 -n 1 -s 0 -c 0
  nvme read /dev/ng900n1 -s 0 -c 0 -z 4096 -d block
  nvme admin-passthru /dev/nvme900 -o 0x80 -n 1
  nvme device-self-test /dev/nvme900 -s 1
  nvme sanitize /dev/nvme900 -a 2
  until nvme sanitize-log /dev/nvme900 -o json | grep -q Successfully; do sleep 0.5; done
  nvme delete-ns /dev/nvme900 -n 1`;

const both = (name, line) => ({ [`their${name}`]: `nvme ${line}`, [`our${name}`]: `nvme-mi ${line}` });

it.skipIf(lacks('cc', 'nvme'))("nvme-cli reads the logs of a drive's life, and its figures equal ours", async () => {
  const chassis = tempFile('chassis.json', JSON.stringify({ version: 1, drives: DRIVES }));
  const run = await underBridge(
    {
      LIFE,
      theirHost: 'nvme telemetry-log /dev/nvme900 -o theirs && cat theirs',
      ourHost: 'nvme-mi telemetry-log mctp:900,9 -g 0 -o /dev/stdout',
      ourNew: 'nvme-mi telemetry-log mctp:900,10 --allow-write -o ours > /dev/null && cat ours',
      theirNew: 'nvme telemetry-log mctp:900,10 -g 0 -o theirs && cat theirs',
      theirOwn: 'nvme telemetry-log /dev/nvme900 -c -o theirs && cat theirs',
      ourOwn: 'nvme-mi telemetry-log mctp:900,9 -c -o /dev/stdout',
      // nvme-cli leaves out an event that ends where the bytes do, so it is told to read more.
      theirEvents: 'nvme persistent-event-log mctp:900,9 -a 1 -l 4096 -o json',
      ourEvents: 'nvme-mi persistent-event-log mctp:900,9 -a 0 -o json',
      theirDefault: 'nvme persistent-event-log /dev/nvme900 -o json',
      theirLatency: 'nvme ocp latency-monitor-log /dev/nvme900 -o json',
      ourLatency: 'nvme-mi ocp-latency-monitor-log mctp:900,9 -o json',
      theirOcp: 'for id in 0xc2 0xc4 0xc5; do nvme get-log /dev/nvme900 -i $id -l 4096 -U 2 -b; done',
      ourOcp:
        'for log in fw-activate-history device-capability-log unsupported-reqs-log; do nvme-mi ocp-$log mctp:900,9 -b; done',
      ...both('Slots', 'fw-log mctp:900,9 -o json'),
      ...both('Tests', 'self-test-log mctp:900,9 -o json'),
      ...both('Sanitize', 'sanitize-log mctp:900,9 -o json'),
    },
    { flags: ['--chassis', chassis] },
  );

  for (const [name, bytes] of Object.entries({ Host: 65_536, New: 3072, Own: 65_536, Ocp: 3 * 4096 })) {
    const [theirs, ours] = [run[`their${name}`].raw, run[`our${name}`].raw];
    expect([theirs.length, ours.equals(theirs)], name).toEqual([bytes, true]);
  }

  // For an event that the drive does not support, nvme-cli repeats the text of the one before.
  const events = { ...run.theirEvents.json, bitmap_b: null };
  const types = events.list_of_event_entries.map(({ event_type }) => parseInt(/0x(\w)/.exec(event_type)[1], 16));
  expect(new Set(types)).toEqual(new Set([2, 3, 4, 5, 6, 7, 8, 9, 0x0a, 0x0c, 0x0d]));
  expect(leaves(run.ourEvents.json)).toMatchObject(leaves(events));
  expect(run.theirDefault.json.total_num_of_events).toBe(types.length);

  const latency = run.ourLatency.json;
  expect(run.theirLatency.json).toMatchObject({
    'Feature Status': latency.feature_status,
    'Active Bucket Timer Threshold': 5 * latency.active_bucket_timer_threshold,
    'Active Threshold A': 5 * (latency.active_thresholds[0] + 1),
    'Active Threshold D': 5 * (latency.active_thresholds[3] + 1),
    'Active Lantency Minimum Window': 100 * latency.active_latency_min_window,
    'Static Latency Time Stamp: Bucket 3': { Read: 'NA', Write: 'NA', Trim: 'NA' },
  });

  for (const name of ['Slots', 'Tests', 'Sanitize']) {
    // This build of nvme-cli prints FFFFFFFFh with a sign.
    const theirs = leaves(JSON.parse(run[`their${name}`].text.replaceAll(':-1', ':4294967295')));
    expect(Object.keys(theirs).length, name).toBeGreaterThanOrEqual(3);
    expect(leaves(run[`our${name}`].json)).toMatchObject(theirs);
  }
});
