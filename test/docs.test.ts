import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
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
import { underBridge } from './support/bridge.js';
import { CLI } from './support/cli.js';
import { settledMonitor } from './support/monitor.js';
import { Reader } from './support/reader.js';
import { serve } from './support/server.js';
import { tempFile } from './support/temp.js';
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
const spansOf = (page) => Array.from(read(page).matchAll(/(?<!`)`([^`\n]+)`/g), ([, text]) => text);
const unmentioned = (page, names) => names.filter((name) => !read(page).includes(`\`${name}`));

/** Each line of the shell blocks, then each whole command in the text: a word in capitals is for the reader to fill in. */
function commandsOf(page) {
  const lines = blocksOf(page, 'sh').flatMap((block) => block.trim().split('\n'));
  const inText = spansOf(page).filter(
    (text) => /^(sudo )?nvme-mi (?!firmware$)/.test(text) && !/\b[A-Z]+\b/.test(text),
  );
  return [...new Set([...lines, ...inText].map((line) => line.replace(/ +#.*/, '')))];
}

/** The first that matches says how a command is tried. Any other is typed in as it stands. */
const WAYS = {
  // test/package/ runs these.
  npm: /^npm (start|link|test)$/,
  bridge: /^(sudo )?nvme-mi (sim exec -- |(list|scan)( -|$)|.*--local)/,
  hardware: /^nvme-mi .*\b(i2c|mctp|ssh|adapter|serial):|^(sudo )?nvme-mi .* \/dev\//,
  // These prepare a machine for an adapter.
  root: /\bsudo /,
};
const wayOf = (line) => Object.keys(WAYS).find((way) => WAYS[way].test(line)) ?? 'typed';
const commandsFor = (way, pages = PAGES) =>
  [...new Set(pages.flatMap(commandsOf))].filter((line) => wayOf(line) === way);

it.each(PAGES)('%s links to files and headings that exist', (page) => {
  const broken = Array.from(read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)).filter(([, path, heading]) => {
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

describe('the commands', () => {
  it.skipIf(lacks('xxd', 'jq', 'redfishtool')).each(PAGES.filter((page) => commandsFor('typed', [page]).length > 0))(
    'of %s that need no hardware run',
    async (page) => {
      const reader = await Reader.start();
      for (const line of commandsFor('typed', [page])) await reader.type(line);
      expect((await reader.stopServers()).filter((status) => status !== 0)).toEqual([]);
    },
  );

  it.skipIf(lacks('cc', 'nvme', 'i2cget'))('that look for devices run under the bridge', async () => {
    const serveLocal = `"${process.execPath}" "${CLI}" serve --local --port 0 --data-dir data > ready & server=$!
      until grep -q Open ready || ! kill -0 $server; do sleep 0.1; done; kill $server; wait $server`;
    const lines = commandsFor('bridge').map((line) => line.replace(/^(sudo |nvme-mi sim exec -- )/, ''));
    const run = await underBridge({ ...lines.map((line) => line.replace('nvme-mi serve --local', () => serveLocal)) });
    expect(lines.flatMap((line, index) => (run[index].status === 0 ? [] : `${line}: ${run[index].errors}`))).toEqual(
      [],
    );
  });

  it.each(commandsFor('hardware'))('that need hardware parse: %s', async (line) => {
    const program = (await buildProgram(terminal, ALL_ROWS)).hook('preAction', (_, verb) =>
      // The argument of `list` is a machine.
      Promise.reject(verb.name() === 'list' ? [] : verb.args.map(parseTarget)),
    );
    const args = line.replace(/^(sudo )?nvme-mi /, '').split(/ +/);
    await expect(program.parseAsync(args, { from: 'user' })).rejects.toBeInstanceOf(Array);
  });

  it('of npm name scripts and benchmarks that exist', () => {
    const spans = PAGES.flatMap(spansOf);
    const scripts = spans.flatMap((text) => /^npm run (\S+)/.exec(text)?.[1] ?? []);
    expect(Object.keys(JSON.parse(read('package.json')).scripts)).toEqual(expect.arrayContaining(scripts));
    const groups = spans.flatMap((text) => /^npm run bench -- (.*)/.exec(text)?.[1].split(' ') ?? []);
    const files = readdirSync(join(ROOT, 'test/bench')).filter((name) => name.endsWith('.bench.ts'));
    expect(new Set(groups.map((group) => `${group}.bench.ts`))).toEqual(new Set(files));
  });
});

it('the README links to every page', () => {
  expect(PAGES.slice(1).filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});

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
    expect(unmentioned('docs/configuration.md', [config, http, slotOptions.shape].flatMap(Object.keys))).toEqual([]);
    expect(unmentioned('docs/history.md', Object.keys(retention))).toEqual([]);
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
