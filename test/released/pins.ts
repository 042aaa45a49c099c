import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';

/** `RECORD=1`, on the commit of a release, adds what that release has to the pins. */
export const RECORDING = process.env.RECORD === '1';

/** A file has one line for each subject: the subject, a tab, and its names. */
function readPins(path) {
  const lines = existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n') : [];
  const columns = lines.map((line) => line.split('\t'));
  return Object.fromEntries(columns.map(([subject, names]) => [subject, names.split(' ')]));
}

function addPins(path, found) {
  const pins = readPins(path);
  for (const [subject, names] of Object.entries(found)) pins[subject] = [...(pins[subject] ?? []), ...names];
  const lines = Object.entries(pins).map(([subject, names]) => `${subject}\t${[...new Set(names)].sort().join(' ')}\n`);
  writeFileSync(path, lines.join(''));
}

/** Fails for each released name that `found` lacks. It may have more. */
export function expectReleasedNames(file, found) {
  const path = join(import.meta.dirname, 'names', `${file}.txt`);
  if (RECORDING) addPins(path, found);

  const pins = Object.entries(readPins(path));
  const lost = pins.flatMap(([subject, names]) => {
    const present = new Set(found[subject]);
    return names.filter((name) => !present.has(name)).map((name) => `${subject}: ${name}`);
  });
  expect(pins.length).toBeGreaterThan(0);
  expect(lost).toEqual([]);
}

/** The path of each key in a JSON value, and again with its type where it has a value: `fdp.waf`, `fdp.waf:number`. */
export function keysOf(value, path = '$') {
  if (value === null) return [path];
  if (Array.isArray(value)) return [`${path}:array`, ...value.flatMap((item) => keysOf(item, `${path}[]`)), path];
  if (typeof value !== 'object') return [path, `${path}:${typeof value}`];
  const prefix = path === '$' ? '' : `${path}.`;
  return [path, ...Object.entries(value).flatMap(([key, inner]) => keysOf(inner, prefix + key.replaceAll(' ', '%20')))];
}
