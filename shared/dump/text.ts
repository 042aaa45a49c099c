import { InputError } from '../errors.js';
import { printable } from '../text.js';

/** The decoder of the platform. `shared/` is typed without Node and the DOM, and both have it. */
declare const TextDecoder: new (encoding: string) => { decode(bytes: Uint8Array): string };

/** Enough to tell text from a structure, which is mostly zeros. */
const SAMPLE_BYTES = 4096;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  const start = bytes.subarray(0, 16);
  const zerosAt = (parity: number): boolean =>
    start.length >= 4 && start.every((byte, at) => (byte === 0) === (at % 2 === parity));
  return zerosAt(1) ? 'utf-16le' : zerosAt(0) ? 'utf-16be' : 'utf-8';
}

/** The text of a file however it was saved, or null when the file is binary. */
export function textOf(bytes: Uint8Array): string | null {
  const decoder = new TextDecoder(encodingOf(bytes));
  // DOS ends a file with Ctrl-Z, and some editors pad one with NULs.
  const sample = decoder.decode(bytes.subarray(0, SAMPLE_BYTES));
  const controls = [...sample.replace(/\n\p{Cc}{1,2}$/u, '')].filter(
    (character) => character < ' ' && !'\t\n\r\f\x1b'.includes(character),
  );
  // The log of a serial console has a few NULs, bells and backspaces.
  const onlyStrays = controls.length <= sample.length / 50 && controls.every((each) => '\0\x07\b'.includes(each));
  if (!onlyStrays || sample.split('\ufffd').length > 1 + sample.length / 4) return null;
  return decoder.decode(bytes);
}

// eslint-disable-next-line no-control-regex -- colour codes from a terminal begin with Escape
const NOISE = /\x1b\[[\d;?]*[a-z]|[\u200b\ufeff\0\x07\x1a]/gi;

/** Each line that is not blank, with its number. Indentation and trailing spaces are gone. */
export function* linesOf(text: string): Iterable<[line: string, number: number]> {
  const lineEnd = /\r\n?|\n|$/g;
  for (let start = 0, number = 1; start < text.length; number++) {
    lineEnd.lastIndex = start;
    const end = lineEnd.exec(text);
    const line = text
      .slice(start, end?.index)
      .replace(NOISE, '')
      .replace(/[\u00a0\u202f]/g, ' ')
      .trim();
    start = (end?.index ?? text.length) + (end?.[0].length || 1);
    if (line) yield [line, number];
  }
}

export function badLine(number: number, problem: string, hint: string | null = null): InputError {
  return new InputError('bad-dump', `Line ${number}: ${printable(problem)}`, hint);
}

/** The bytes that an even number of hex digits spell. */
export function bytesOfDigits(digits: string): number[] {
  const bytes = [];
  for (let at = 0; at < digits.length; at += 2) bytes.push(parseInt(digits.slice(at, at + 2), 16));
  return bytes;
}
