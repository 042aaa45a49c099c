import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { elapsedMs } from './measure.js';
import { CLI, scratch } from './processes.js';

const REPORT_PEAK = 'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';

async function decoding(head, repeated, megabytes) {
  const file = join(scratch, 'input');
  writeFileSync(
    file,
    Buffer.concat([head, ...new Array(Math.ceil((megabytes * 1e6) / repeated.length)).fill(repeated)]),
  );
  const peak = join(scratch, 'peak');
  const ms = await elapsedMs(() =>
    execFileSync('sh', [
      '-c',
      `"$@" > /dev/null 2> ${peak}`,
      'sh',
      process.execPath,
      '--import',
      REPORT_PEAK,
      CLI,
      'decode',
      file,
      '-o',
      'json',
    ]),
  );
  return { ms, megabytes: (readFileSync(peak, 'utf8').trim().split('\n').at(-1) * 1024) / 1e6 };
}

export default async () => {
  const file = join(scratch, 'capture.pcap');
  const trace = execFileSync(
    'sh',
    ['-c', '"$@" 2>&1 > /dev/null', 'sh', process.execPath, CLI, 'smart-log', 'sim:0', '--capture', file, '--trace'],
    { encoding: 'utf8' },
  );
  const capture = readFileSync(file);
  const inputs = {
    pcap: [capture.subarray(0, 24), capture.subarray(24)],
    hex: [Buffer.alloc(0), Buffer.from(trace.match(/^ +(3a|20) 0f .*\n/gm).join(''))],
  };
  const rows = [];
  for (const [kind, input] of Object.entries(inputs)) {
    const [small, large] = [await decoding(...input, 8), await decoding(...input, 64)];
    rows.push(
      {
        name: `Time for 8 times the ${kind}`,
        measured: large.ms / small.ms,
        atMost: 8,
        detail: `64 MB in ${(large.ms / 1000).toFixed(1)} s`,
      },
      {
        name: `Memory for 8 times the ${kind}`,
        measured: large.megabytes / small.megabytes,
        atMost: 8,
        detail: `${large.megabytes.toFixed(0)} MB at most`,
      },
    );
  }
  return rows;
};
