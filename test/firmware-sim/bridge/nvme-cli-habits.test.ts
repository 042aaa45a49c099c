import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { ALL_ROWS } from '../../../server/cli/program.js';
import { underBridge } from '../../support/bridge.js';
import { leaves } from '../../support/leaves.js';
import { runVerb } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';
import { findTool, lacks } from '../../support/tools.js';

/** The same word is another command there. */
const NAMESAKES = {
  config: 'there, the configuration of fabrics',
  reset: 'there, of one controller',
};

const FLAGS_LEFT_OUT = {
  'format --reset': 'a controller reset is the host driver’s',
  'admin-passthru --flags': 'the tunnel has no field for fusing or SGLs',
  'admin-passthru --rsvd': 'those bytes name the controller in the tunnel',
  'admin-passthru --metadata': 'the tunnel has no metadata buffer',
  'admin-passthru --metadata-len': 'the tunnel has no metadata buffer',
};

const NO_JSON_THERE = {
  'supported-log-pages': 'nvme-cli 2.3 aborts on an assertion',
  list: 'the bridge has no sysfs, so test/kernel compares it',
};

/** What a verb needs to give its JSON, where that is more than the device. */
const ARGUMENTS = {
  'id-ns': '-n 1',
  'cmdset-ind-id-ns': '-n 1',
  'ns-descs': '-n 1',
  'error-log': '-e 2',
  'effects-log': '-c 0',
  'endurance-log': '-g 1',
  'persistent-event-log': '-a 1 -l 4096',
  'fdp configs': '-e 1',
  'fdp usage': '-e 1',
  'fdp stats': '-e 1',
  'fdp events': '-e 1',
};

function nvme(line) {
  const { stdout, stderr } = spawnSync(findTool('nvme'), line.split(' '), { encoding: 'utf8' });
  return stdout + stderr;
}

/** Each verb that both have, with nvme-cli's help for it. */
function sharedVerbs() {
  const listed = (help) => help.split('installed plugin extensions')[0].match(/(?<=^ {2})[a-z][\w-]+/gm);
  const theirs = [...listed(nvme('help')), ...listed(nvme('fdp help')).map((verb) => `fdp ${verb}`)];
  const names = ALL_ROWS.map(({ name }) => name).filter((name) => theirs.includes(name));
  expect(names).toEqual(expect.arrayContaining(Object.keys(NAMESAKES)));
  return names.filter((name) => !NAMESAKES[name]).map((name) => ({ name, help: nvme(`${name} --help`) }));
}

/** The options of a verb by each spelling: its long flag, and whether it takes a value. */
async function optionsOf(name) {
  const { stdout } = await runVerb(`${name} --help`);
  const options = new Map([['-H', { long: '--human-readable', takesValue: false }]]);
  options.set('--human-readable', options.get('-H'));
  for (const row of stdout.split('Options:')[1].split(/\n {2}(?=-)/)) {
    const [spelling] = row.split(/ {2}|\n/);
    const flags = spelling.match(/--?[\w-]+(?=,| |$)/g) ?? [];
    const synonym = /the same as\s+(--[\w-]+)/.exec(row)?.[1];
    const option = { long: flags.find((flag) => flag.startsWith('--')), synonym, takesValue: spelling.includes('<') };
    for (const flag of flags) options.set(flag, option);
  }
  return options;
}

describe.skipIf(lacks('cc', 'nvme'))('each verb that nvme-cli has too', () => {
  it('takes its flags, with the same letter for the same option', async () => {
    const verbs = sharedVerbs();
    const missing = [];
    let compared = 0;
    for (const { name, help } of verbs) {
      const ours = await optionsOf(name);
      const meaning = (flag) => ours.get(flag)?.synonym ?? ours.get(flag)?.long;
      for (const [, long, value, short = long] of help.matchAll(/\[ +(--[\w-]+)(=<\w+>)?(?:, (-\w))?/g)) {
        const isFormat = long === '--output-format' && ours.has(short);
        const agrees = (flag) => ours.get(flag)?.takesValue === Boolean(value);
        const isSame = isFormat || meaning(short) === meaning(long);
        if (!agrees(long) || !agrees(short) || !isSame) missing.push(`${name} ${long}`);
        compared++;
      }
    }
    expect(missing.toSorted()).toEqual(Object.keys(FLAGS_LEFT_OUT).toSorted());
    expect([verbs.length >= 35, compared >= 170]).toEqual([true, true]);
  });

  it('gives its JSON keys', async () => {
    const verbs = sharedVerbs().filter(({ name, help }) => help.includes('--output-format') && !NO_JSON_THERE[name]);
    const lines = verbs.map(({ name }) => `${name} DEVICE ${ARGUMENTS[name] ?? ''} -o json`);
    const drive = { fdp: 'on', vendor_pages: 'uuid-list', bus_khz: 1000, workload: { kind: 'cache' } };
    const chassis = tempFile('chassis.json', JSON.stringify({ version: 1, drives: [drive] }));
    const steps = lines.map((line, index) => [`verb${index}`, `nvme ${line.replace('DEVICE', '/dev/nvme900')}`]);
    const theirs = await underBridge(Object.fromEntries(steps), { flags: ['--chassis', chassis] });

    // A list's items have the same keys, however many there are. The effects log is a list of one there.
    const keysOf = (json) => Object.keys(leaves(json)).map((path) => path.replace(/\.\d+(?=\.|$)/g, '[]'));
    const missing = [];
    for (const [index, line] of lines.entries()) {
      const { stdout } = await runVerb(`${line.replace('DEVICE', 'sim:0')} --chassis ${chassis}`);
      const ours = keysOf(JSON.parse(stdout.replace('"sim:0"', '"nvme900"')));
      const wanted = new Set(keysOf([theirs[`verb${index}`].json].flat()[0]));
      expect(wanted.size, line).toBeGreaterThan(0);
      missing.push(...[...wanted].filter((key) => !ours.includes(key)).map((key) => `${verbs[index].name} ${key}`));
    }
    expect(missing).toEqual([]);
    expect(verbs.length).toBeGreaterThanOrEqual(19);
  });
});
