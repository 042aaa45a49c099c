import { it } from 'vitest';
import { ALL_ROWS } from '../../server/cli/program.js';
import { runVerb } from '../support/run-verb.js';
import { tempFile } from '../support/temp.js';
import { expectReleasedNames, keysOf } from './pins.js';

const COMMANDS = `
  scan sim:0 | scan sim:4 | health sim:0 | health sim:4 | health sim:5 | info sim:0 | info sim:3 | vpd sim:0
  id-ctrl sim:0 | id-ns sim:0 -n 1 | id-ns sim:3 -n 2 --csi 1 | id-ns sim:3 -n 3 --csi 2 | cmdset-ind-id-ns sim:3 -n 2
  ns-descs sim:3 -n 2 | list-ns sim:3 | list-ctrl sim:3 -n 1 | id-iocs sim:3 | id-uuid sim:0
  fdp configs sim:0 | fdp usage sim:0 | fdp stats sim:1 | fdp events sim:1 | fdp stats sim:2
  smart-log sim:0 | ocp-smart-log sim:0 | error-log sim:0 -e 4 | fw-log sim:0 | endurance-log sim:5 | self-test-log sim:0
  sanitize-log sim:0 | effects-log sim:3 | supported-log-pages sim:0 | get-log sim:0 -i 2 -l 64
  get-feature sim:0 -f 4 | get-feature sim:0 -f 0x0e | set-feature sim:0 -f 4 -v 338
  create-ns sim:7 --nsze 4096 | delete-ns sim:3 -n 2 | detach-ns sim:3 -n 1 -c 1 | format sim:2 -n 1 --lbaf 1
  sanitize sim:2 --sanact 2 | device-self-test sim:0 -s 1 | reset sim:0 | shutdown sim:0
  config get sim:0 | primitive get-state sim:0 | primitive pause sim:0 | primitive resume sim:0 | primitive abort sim:0
  buffer read sim:0 -l 4 | controller-health sim:3 | pcie-config sim:0
  admin-passthru sim:0 --opcode 6 --cdw10 1 --data-len 72 | mi-passthru sim:0 --opcode 1
  sim waf --workload cache --spare 15 --units 64`
  .trim()
  .split(/\s*[|\n]\s*/);

const DECODED = {
  'smart-log': 'smart-log sim:0',
  'id-ctrl': 'id-ctrl sim:0',
  'fdp-stats': 'fdp stats sim:1',
  'fdp-events': 'fdp events sim:1',
  'fdp-configs': 'fdp configs sim:0',
  vpd: 'vpd sim:0',
};

const printed = async (command) => JSON.parse((await runVerb(`${command} -o json`)).stdout);

it('keeps every verb, with its flags and their choices', async () => {
  const found = {};
  for (const { name } of ALL_ROWS) {
    const { stdout } = await runVerb(`${name} --help`);
    const options = stdout.split('Options:')[1].split(/\n\S/)[0];
    const rows = options.split(/\n {2}(?=-)/).slice(1);
    found[name] = rows.flatMap((row) => {
      const [, spelling, rest] = /^(.*?)(?: {2}|\n|$)([^]*)/.exec(row);
      const flags = spelling.match(/(?<![\w<[-])--?[\w-]+/g);
      const choices = /choices:([^)]*)/.exec(rest)?.[1].match(/(?<=")[\w.-]+(?=")/g) ?? [];
      return [...flags, ...choices.map((choice) => `${flags.at(-1)}=${choice}`)];
    });
  }
  expectReleasedNames('flags', found);
});

it('keeps the JSON keys of each verb, and the type of their values', async () => {
  const found = {};
  for (const command of COMMANDS) found[command] = keysOf(await printed(command));
  for (const [kind, command] of Object.entries(DECODED)) {
    const page = tempFile('page', (await runVerb(`${command} -o binary`)).raw);
    found[`decode --as ${kind}`] = keysOf(await printed(`decode ${page} --as ${kind}`));
  }
  const capture = tempFile('capture.pcap', '');
  await runVerb(`smart-log sim:0 --capture ${capture}`);
  found['decode capture'] = keysOf(await printed(`decode ${capture}`));
  expectReleasedNames('json', found);
});

it('keeps the identifier of each check', async () => {
  const report = await printed('check sim:4');
  expectReleasedNames('checks', { identifiers: report.checks.map(({ id }) => id), keys: keysOf(report) });
});
