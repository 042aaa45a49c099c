import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { readYamlFile } from '../../../server/config/yaml-file.js';
import { tempDir, tempFile } from '../../support/temp.js';

const slot = z.strictObject({ address: z.int().max(0x77), name: z.string().optional(), pec: z.boolean().optional() });
const schema = z.strictObject({
  mode: z.enum(['fast', 'slow']).optional(),
  limits: z.strictObject({ most: z.number().default(3) }).prefault({}),
  slots: z.array(z.union([z.string(), slot])).default([]),
});

const read = (content) => readYamlFile(tempFile('a.yaml', content), schema);

function faultsOf(content) {
  try {
    return read(content);
  } catch (error) {
    return error.message.replaceAll(/^.*a\.yaml/gm, '');
  }
}

const CLEAN = '# Bays\nslots:\n  - address: 0x1d\n    name: Baie é\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a file as people save it', () => {
  it.each([
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['UTF-16 with a mark', utf16(`\ufeff${CLEAN}`)],
    ['UTF-16 without', utf16(CLEAN)],
    ['big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
    ['a code fence', `\`\`\`yaml\n${CLEAN}\`\`\`\n`],
    ['no-break spaces', CLEAN.replaceAll(' ', '\u00a0')],
    ['Latin-1 in a comment', Buffer.concat([Buffer.from('# 70 °C\n', 'latin1'), Buffer.from(CLEAN)])],
    ['hex as in the specifications', CLEAN.replace('0x1d', '1Dh')],
    ['JSON with tabs and quoted hex', '{\n\t"slots": [{"address": "0x1D", "name": "Baie é"}]\n}'],
    ['an empty section', `${CLEAN}limits:\n  # most: 4\n`],
  ])('reads the same with %s', (_, content) => {
    expect(read(content)).toEqual({ limits: { most: 3 }, slots: [{ address: 29, name: 'Baie é' }] });
  });

  it('keeps digits as typed where text is wanted, and takes no for false', () => {
    expect(read('slots: [{address: 8, name: 007, pec: no}]').slots).toEqual([{ address: 8, name: '007', pec: false }]);
  });

  it('follows anchors and merge keys', () => {
    expect(read('slots:\n- &a {address: 1Dh}\n- {<<: *a, name: b}').slots[1]).toEqual({ address: 29, name: 'b' });
  });
});

describe('a fault', () => {
  it.each([
    ['slots:\n  - address: 1\n    adress: 2', ':3: slots[0].adress: there is no such key'],
    ['slots:\n  - a\n  - name: b', ':3: slots[1].address: this key is required'],
    ['\nslots:\n  - address: 0xd4', ':3: slots[0].address: takes at most 119, not 212'],
    ['limits:\n  most: 1,5', ':2: limits.most: takes a number, not "1,5"'],
    ['mode: quick\nslots: 3', ':1: mode: takes one of fast, slow, not "quick"\n:2: slots: takes a list, not 3'],
    ['mode: fast\nmode: slow', ':2: mode: this key is given twice'],
    ['limits:\n\tmost: 1', ':2: YAML is indented with spaces, not tabs'],
    ['// Bays\n{\n  "mode": "fast"\n}', ':1: a comment starts with #'],
    ['just words', ':1: takes keys and values, not "just words"'],
    ['"\\e[2J": 1', ':1: \\x1b[2J: there is no such key'],
    [Buffer.from('slots:\n  - é', 'latin1'), ':2: this line is not UTF-8'],
  ])('in %j is named by line and key', (content, message) => {
    expect(faultsOf(content)).toBe(message);
  });

  it('in the file itself is named', () => {
    expect(() => readYamlFile(tempDir(), schema)).toThrow(/it is a folder/);
    expect(() => readYamlFile(`${tempDir()}/none`, schema)).toThrow(/no such file/);
    expect(faultsOf('#'.repeat(2 ** 20 + 1))).toMatch(/limit of 1 MiB/);
  });

  it('that multiplies aliases is refused', () => {
    const levels = Array.from({ length: 9 }, (_, n) => `k${n + 1}: &k${n + 1} [${`*k${n}, `.repeat(9)}]`);
    expect(faultsOf(['k0: &k0 [x]', ...levels].join('\n'))).toMatch(/^:2: Excessive alias count/);
  });
});
