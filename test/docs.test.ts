import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DEFAULT_DRIVES, FAULTS } from '../firmware-sim/index.js';
import { CHECKS } from '../server/check/run.js';
import { ALL_ROWS, buildProgram } from '../server/cli/program.js';
import { Terminal } from '../server/cli/terminal.js';
import { readConfig } from '../server/config/config.js';
import { slotOptions } from '../server/config/slots.js';
import { renderMetrics } from '../server/http/metrics.js';
import { KINDS } from '../server/link/target.js';
import { parseTarget } from '../server/index.js';
import { CLI } from './support/cli.js';
import { settledMonitor } from './support/monitor.js';
import { serve } from './support/server.js';
import { runSteps } from './support/steps.js';
import { tempDir, tempFile } from './support/temp.js';
import { lacks } from './support/tools.js';

const ROOT = resolve(import.meta.dirname, '..');
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? [`docs/${name}`] : [])),
];
const terminal = new Terminal(process);
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocksOf = (page, language) =>
  Array.from(read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm')), ([, code]) => code);
const commandsOf = (page) =>
  blocksOf(page, 'sh').flatMap((block) => block.split('\n').filter((line) => line.includes('nvme-mi ')));
const needsNoHardware = (line) => / sim:\d| sim (exec|waf) | decode /.test(line);
const unmentioned = (page, names) => names.filter((name) => !read(page).includes(`\`${name}`));

it.each(PAGES)('%s links to files and headings that exist', (page) => {
  const broken = Array.from(read(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)).filter(([, path, heading]) => {
    const file = path ? join(dirname(page), path) : page;
    return (
      !existsSync(join(ROOT, file)) ||
      (heading && !new RegExp(`^#+ ${heading.replaceAll('-', '[ -]')}$`, 'im').test(read(file)))
    );
  });
  const folders = [
    '',
    ...['controller', 'endpoint'].flatMap((part) => [`firmware-sim/${part}`, `test/firmware-sim/${part}`]),
  ];
  const missing = (read(page).match(/(?<=`)[\w./-]+\.(ts|sql)(?=`)/g) ?? []).filter(
    (path) => !folders.some((folder) => existsSync(join(ROOT, folder, path))),
  );
  expect([...broken.map(([link]) => link), ...missing]).toEqual([]);
});

it.skipIf(lacks('cc', 'nvme', 'i2cget')).each(PAGES.filter((page) => commandsOf(page).length > 0))(
  '%s has commands that run, or that parse where they need hardware',
  async (page) => {
    const cwd = tempDir();
    symlinkSync(join(ROOT, 'docs'), join(cwd, 'docs'));
    const steps = commandsOf(page).filter(needsNoHardware);
    const run = await runSteps({ ...steps }, { cwd, cli: `"${process.execPath}" "${CLI}"` }, (script) =>
      execFileSync('bash', ['-c', script], { cwd }),
    );
    expect(steps.flatMap((line, index) => (run[index].status === 0 ? [] : [`${line}: ${run[index].errors}`]))).toEqual(
      [],
    );

    for (const line of commandsOf(page).filter((each) => !needsNoHardware(each))) {
      const program = (await buildProgram(terminal, ALL_ROWS)).hook('preAction', (_, verb) =>
        // The argument of `list` is a machine.
        Promise.reject(verb.name() === 'list' ? [] : verb.args.map(parseTarget)),
      );
      await expect(
        program.parseAsync(line.replace(/#.*/, '').trim().split(/ +/).slice(1), { from: 'user' }),
      ).rejects.toBeInstanceOf(Array);
    }
  },
);

it.each(blocksOf('docs/library.md', 'js'))('library example %# prints what its comments say', (code) => {
  const printed = execFileSync(process.execPath, ['--input-type=module'], {
    input: code,
    cwd: ROOT,
    encoding: 'utf8',
    env: {},
  });
  expect(printed.trim().split('\n')).toEqual(code.match(/(?<=\); \/\/ ).*/g));
});

it('the example configuration is valid', () => {
  expect(readConfig(join(ROOT, 'docs/examples/config.yaml')).slots.map(({ id }) => id)).toEqual([
    'boot',
    'front-0',
    'front-1',
    'front-2',
  ]);
});

it.skipIf(lacks('promtool'))('the example for Prometheus is valid', () => {
  const file = tempFile('prometheus.yaml', blocksOf('docs/fleet.md', 'yaml')[0]);
  expect(execFileSync('promtool', ['check', 'config', '--syntax-only', file], { encoding: 'utf8' })).toContain(
    'SUCCESS',
  );
});

describe('the manual names every', () => {
  it('verb, target setting, configuration key and fault', () => {
    expect(
      unmentioned('docs/cli.md', [
        ...ALL_ROWS.map(({ name }) => name),
        ...KINDS.flatMap(({ settings }) => Object.keys(settings)).map((name) => `${name}=`),
      ]),
    ).toEqual([]);
    expect(read('docs/cli.md')).toContain(`${CHECKS.length} checks`);
    const { http, retention, ...config } = readConfig();
    expect(
      unmentioned('docs/configuration.md', [config, http, retention, slotOptions.shape].flatMap(Object.keys)),
    ).toEqual([]);
    expect(unmentioned('docs/simulator.md', Object.keys(FAULTS))).toEqual([]);
  });

  it('route and metric', async () => {
    const { paths } = await (await serve(['sim:4'])).api('/openapi.json');
    expect(
      unmentioned(
        'docs/api.md',
        Object.keys(paths).map((path) => path.replace('/api/v1', '').replace(/\{(\w+)\}/g, ':$1')),
      ),
    ).toEqual([]);
    const webhook = { url: 'http://json.test/' };
    const before = ({ network }) => (network.answer = () => 503);
    const metrics = await renderMetrics((await settledMonitor({ drives: DEFAULT_DRIVES, webhook, before })).monitor);
    const served = metrics.match(/(?<=# TYPE )\w+/g);
    const documented = read('docs/api.md').match(/nvme_\w+/g);
    // Some series come only after days of history, or from a fleet.
    const declared = read('server/http/metrics.ts').match(/(?<=')nvme_\w+(?=')/g);
    expect(documented.sort()).toEqual([...new Set([...served, ...declared])].sort());
  });
});
