import { hex } from '../bytes.js';
import { BlockWriter } from './block.js';
import type { Block } from './block.js';
import { badLine, countPlainBytes, readAddressedRow, readPlainBytes } from './hex-rows.js';
import type { AddressedRow } from './hex-rows.js';
import { linesOf } from './text.js';

const PROMPT =
  /^(?:[$#%](?:\s|$)|\/\/|PS [^>]{0,200}>|[a-z]:\\[^>]{0,200}>|\[?[\w.-]{1,64}@[^$#]{1,200}[$#](?:\s|$)|[\w~/.:-]{1,200} ?[$#] |(?:sudo )?i2c(?:transfer|get|dump|set) )/i;
const COLUMN_HEADINGS =
  /^0?0\s+0?1\s+0?2\s+0?3\s+0?4\s+0?5\s+0?6\s+0?7\s+0?8\s+0?9\s+0?a\s+0?b\s+0?c\s+0?d\s+0?e\s+0?f(\s+\w{5,16})?$/i;
const LABELLED = /^([a-z"'_][^:=]{0,79})[:=](?=[\s{[])/i;
/** A D-Bus byte array as busctl shows it: its signature, any arguments before it, its length and its bytes. */
const BUS_ARRAY = /(?:^|\s)([yqnui]{0,8})ay[yqnui]{0,8}\s+(?=\d)/;
const FEWEST_LABELLED_BYTES = 4;
const LABEL_LENGTH = 400;

/** Finds the bytes in pasted text. Lines of words separate one dump from the next; blank lines do not. */
export function readHexDump(text: string, note: (text: string) => void): Block[] {
  const reader = new HexDumpReader(note);
  if (!reader.readJson(text)) for (const [line, number] of linesOf(text)) reader.readLine(line, number);
  return reader.finish();
}

class HexDumpReader {
  private readonly writer = new BlockWriter();
  private mode: 'none' | 'plain' | 'addressed' | 'unreadable' = 'none';
  private label = '';
  private lastRow: AddressedRow | null = null;
  private starred = false;
  /** Bytes 00h to 0Fh in a row are column headings only if a line with an offset follows. */
  private maybeHeadings: string | null = null;
  private array: { skip: number; left: number | null } | null = null;

  constructor(private readonly note: (text: string) => void) {}

  /** In JSON, bytes are strings of hex or lists of numbers. */
  readJson(text: string): boolean {
    let root: unknown;
    try {
      if (!/^\s*[{[]/.test(text.slice(0, 100)) || text.length > 1 << 24) return false;
      root = JSON.parse(text);
    } catch {
      return false;
    }
    for (const stack: [string, unknown][] = [['', root]]; stack.length > 0;) {
      const [key = '', value] = stack.pop() ?? [];
      const isBytes =
        Array.isArray(value) && value.length >= FEWEST_LABELLED_BYTES && value.every((item) => item === (item & 0xff));
      if (isBytes) {
        this.writer.begin(key);
        for (const byte of value as number[]) this.writer.push(byte);
      } else if (
        typeof value === 'string' &&
        /[a-f\s]/i.test(value) &&
        /^[\da-fx\s,]{8,}$/i.test(value) &&
        countPlainBytes(value, 1) > 0
      ) {
        this.writer.begin(key);
        this.pushPlain(value);
      } else if (typeof value === 'object' && value) {
        for (const entry of Object.entries(value).reverse()) stack.push(entry);
      }
    }
    return true;
  }

  readLine(line: string, number: number): void {
    if (this.readBusArray(line, number)) return;
    const row = PROMPT.test(line) ? null : readAddressedRow(line, number);
    if (!row) this.takeHeadingsAsData();
    this.maybeHeadings = null;
    if (row) return this.addressed(row, number);
    if (this.mode === 'addressed' && line === '*') return void (this.starred = true);
    if (this.mode === 'addressed' && /^[\da-f]{6,16}$/i.test(line)) return this.moveTo(parseInt(line, 16), number);
    if (COLUMN_HEADINGS.test(line)) return void (this.maybeHeadings = /^00.*0f$/i.test(line) ? line : null);
    if (PROMPT.test(line)) return this.title(line);

    const [whole = '', name] = LABELLED.exec(line) ?? [];
    const rest = line
      .slice(whole.length)
      .replace(/^[<>](?=\s)/, '')
      .replace(/\s(#|\/\/|\/\*).*/, '');
    // A lone number after a name is a figure that some tool has decoded.
    const count = name && /^\s*(0x\w{1,16}|\d+)$/.test(rest) ? 0 : countPlainBytes(rest, number);
    if (count < (name ? FEWEST_LABELLED_BYTES : 1)) return this.title(line);
    if (name) this.title(name);
    this.plain(rest);
  }

  finish(): Block[] {
    this.takeHeadingsAsData();
    if (this.starred) this.note('The dump ends in a * line, which does not say how far it repeats');
    return this.writer.blocks();
  }

  private takeHeadingsAsData(): void {
    if (this.maybeHeadings) this.plain(this.maybeHeadings);
  }

  private title(line: string): void {
    // Rules, braces and code fences say nothing, and may lie in the middle of a dump.
    if (!/[a-z\d]/i.test(line)) return;
    this.label = `${this.label}\n${line.slice(0, LABEL_LENGTH)}`.slice(-LABEL_LENGTH);
    if (this.mode === 'plain') this.mode = 'none';
  }

  private begin(mode: HexDumpReader['mode'], origin = 0): void {
    this.writer.begin(this.label, origin);
    [this.mode, this.label, this.starred] = [mode, '', false];
  }

  private plain(line: string): void {
    if (this.mode !== 'plain') this.begin('plain');
    this.pushPlain(line);
  }

  private pushPlain(line: string): void {
    readPlainBytes(line, (byte, startsLine) => this.writer.push(byte, startsLine));
  }

  private addressed(row: AddressedRow, number: number): void {
    const continues =
      this.lastRow !== null &&
      row.offset > this.lastRow.offset &&
      (this.mode === 'addressed' || this.mode === 'unreadable');
    this.lastRow = continues && this.starred ? this.lastRow : row;
    if (continues && this.mode === 'unreadable') return;
    if (continues) this.moveTo(row.offset, number);
    else this.begin('addressed', row.offset);
    this.lastRow = row;
    row.bytes.forEach((byte) => this.writer.push(byte));
    if (!row.unreadable) return;
    this.note(`Line ${number}: byte ${this.writer.offset} could not be read (XX), so the dump counts as ending there`);
    this.mode = 'unreadable';
  }

  private moveTo(offset: number, number: number): void {
    const missing = offset - this.writer.offset;
    // Plain hexdump pads its last word, and its last line gives the true length.
    if (missing === -1) this.writer.size--;
    else if (missing > 0 && this.starred) this.writer.repeat(this.lastRow?.bytes.length ?? 1, missing);
    else if (missing !== 0) {
      throw badLine(
        number,
        `its offset is ${hex(offset)}, but the lines before it end at ${hex(this.writer.offset)}`,
        'A line is missing or damaged',
      );
    }
    this.starred = false;
  }

  private readBusArray(line: string, number: number): boolean {
    const start = this.array ? null : BUS_ARRAY.exec(line);
    if (start) {
      this.begin('none');
      this.array = { skip: start[1]?.length ?? 0, left: null };
    }
    const { array } = this;
    if (!array) return false;
    for (const [token] of line.slice(start ? start.index + start[0].length : 0).matchAll(/[^\s\\]+/g)) {
      if (array.left === 0 || array.skip-- > 0) continue;
      const value = Number(token);
      if (!Number.isInteger(value) || (array.left !== null && value > 0xff))
        throw badLine(number, `"${token.slice(0, 24)}" is not a byte of the array`);
      if (array.left !== null) this.writer.push(value);
      array.left = array.left === null ? value : array.left - 1;
    }
    if (array.left === 0) this.array = null;
    return true;
  }
}
