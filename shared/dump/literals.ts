import type { BlockWriter } from './block.js';
import { countPlainBytes, PlainDump } from './plain-hex.js';
import { badLine } from './text.js';

// Bytes in the notations of programs: JSON, Python and D-Bus.

const FEWEST_BYTES = 4;

/** In JSON, bytes are strings of hex or lists of numbers. False when the text is no JSON. */
export function readJson(text: string, writer: BlockWriter): boolean {
  let root: unknown;
  try {
    if (!/^\s*[{[]/.test(text.slice(0, 100)) || text.length > 1 << 24) return false;
    root = JSON.parse(text);
  } catch {
    return false;
  }
  for (const stack: [string, unknown][] = [['', root]]; stack.length > 0;) {
    const [label = '', value] = stack.pop() ?? [];
    if (Array.isArray(value) && value.length >= FEWEST_BYTES && value.every((item) => item === (item & 0xff))) {
      writer.add(value as number[], label);
    } else if (typeof value === 'string' && isHexString(value)) {
      const dump = new PlainDump(writer, { label, isLoneNumber: /^\s*\w+\s*$/.test(value) }, 1);
      dump.add(value);
      dump.close();
    } else if (typeof value === 'object' && value) {
      for (const entry of Object.entries(value).reverse()) stack.push(entry);
    }
  }
  return true;
}

const isHexString = (text: string): boolean =>
  /[a-f\s]/i.test(text) && /^[\da-fx\s,]{8,}$/i.test(text) && countPlainBytes(text) > 0;

const PYTHON_ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** Python prints the bytes that are characters as such, between the escapes. */
export function pythonBytes(line: string): number[] | null {
  const body = /(?<!\w)b(['"])(.*)\1/.exec(line.includes('\\x') ? line : '')?.[2];
  if (!body) return null;
  return Array.from(body.matchAll(/\\x([\da-f]{2})|\\(.)|./gi), ([whole, digits, escaped]) =>
    digits ? parseInt(digits, 16) : (escaped ? (PYTHON_ESCAPES[escaped] ?? escaped) : whole).charCodeAt(0),
  );
}

/** A D-Bus byte array as busctl shows it: its signature, any arguments before it, its length and its bytes. */
const BUS_ARRAY = /(?:^|\s)([yqnui]{0,8})ay[yqnui]{0,8}\s+(?=\d)/;

/** Follows busctl's arrays, which may run over several lines. */
export class BusArrays {
  private array: { skip: number; left: number | null; bytes: number[] } | null = null;

  constructor(private readonly found: (bytes: number[]) => void) {}

  /** False when the line is no part of an array. */
  read(line: string, number: number): boolean {
    const start = this.array ? null : BUS_ARRAY.exec(line);
    if (start) this.array = { skip: start[1]?.length ?? 0, left: null, bytes: [] };
    const { array } = this;
    if (!array) return false;
    for (const [token] of line.slice(start ? start.index + start[0].length : 0).matchAll(/[^\s\\]+/g)) {
      if (array.left === 0 || array.skip-- > 0) continue;
      const value = Number(token);
      if (!Number.isInteger(value) || (array.left !== null && value > 0xff))
        throw badLine(number, `"${token.slice(0, 24)}" is not a byte of the array`);
      if (array.left !== null) array.bytes.push(value);
      array.left = array.left === null ? value : array.left - 1;
    }
    if (array.left === 0) this.close();
    return true;
  }

  close(): void {
    if (this.array) this.found(this.array.bytes);
    this.array = null;
  }
}
