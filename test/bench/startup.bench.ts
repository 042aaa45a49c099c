import { execFileSync } from 'node:child_process';
import { elapsedMs, median } from './measure.js';
import { CLI } from './processes.js';

export default async () => {
  // A setting such as NODE_EXTRA_CA_CERTS slows both sides, which would flatter the ratio.
  const timeOf = (...args) => elapsedMs(() => execFileSync(process.execPath, args, { env: {} }));
  const rounds = [];
  for (let round = 0; round < 31; round++) rounds.push([await timeOf(CLI, 'health', 'sim:0'), await timeOf('-e', '0')]);
  const [ours, bare] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  return [
    {
      name: 'nvme-mi health sim:0',
      measured: ours / bare,
      atMost: 4,
      unit: 'x node -e 0',
      detail: `${ours.toFixed(0)} ms and ${bare.toFixed(0)} ms`,
    },
  ];
};
