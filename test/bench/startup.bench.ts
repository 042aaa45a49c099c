import { execFileSync } from 'node:child_process';
import { elapsedMs, median } from './measure.js';
import { CLI } from './processes.js';

export default async () => {
  // A setting such as NODE_EXTRA_CA_CERTS slows both sides, which would flatter the ratio.
  const timeOf = (...args) => elapsedMs(() => execFileSync(process.execPath, args, { env: {} }));
  const rounds = [];
  const health = [CLI, 'health', 'sim:0'];
  for (let round = 0; round < 31; round++)
    rounds.push([await timeOf(...health), await timeOf('-e', '0'), await timeOf(...health, '--watch', '--count', '1')]);
  const [ours, bare, paced] = [0, 1, 2].map((side) => median(rounds.map((round) => round[side])));
  return [
    {
      name: 'nvme-mi health sim:0',
      measured: ours / bare,
      atMost: 4,
      unit: 'x node -e 0',
      detail: `${ours.toFixed(0)} ms and ${bare.toFixed(0)} ms`,
    },
    { name: 'the same, waiting for its bytes at 100 kHz', measured: paced / bare, unit: 'x node -e 0' },
  ];
};
