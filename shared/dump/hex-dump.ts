import { toHex } from '../bytes.js';
import { BlockWriter } from './block.js';
import type { Block } from './block.js';
import { framesWrittenBy, isCommandLine, messageSentBy } from './command-lines.js';
import { readRow } from './hex-rows.js';
import type { Row } from './hex-rows.js';
import { BusArrays, pythonBytes, readJson } from './literals.js';
import { hexAmongWords, pausesBetween, rowAmongWords, withoutLogPrefix } from './log-lines.js';
import type { HexAmongWords } from './log-lines.js';
import { OffsetDump } from './offset-dump.js';
import { countPlainBytes, PlainDump, refuseDamagedHex, withoutColumn } from './plain-hex.js';
import { badLine, linesOf } from './text.js';

interface Line {
  /** Without a logger's prefix. */
  text: string;
  number: number;
  prefix: string;
}

/** The numbers of at least eight columns, and perhaps a word for the offsets and for the characters. */
const COLUMN_HEADINGS = new RegExp(
  String.raw`^(?:[a-z][\w()]*:?\s+)?${[...'01234567'].map((digit) => `[+0]?${digit}`).join(String.raw`\s+`)}\b`,
  'i',
);
const LABELLED = /^([a-z"'_][^:=]{0,79})[:=](?=[\s{[])/i;
/** Figures that look like bytes, in the output of tools that decode. */
const IDENTIFIER = /^(?:sn|mn|fr|[fn]?guid|eui-?64|ieee|uuid|mac)\b|serial n|firmware|guid|eui-?64/i;
/** A comment, or a second figure as in "35 C (95 F)", whose units are hex digits too. */
const REMARK = /\s(?:#|\/\/|\/\*).*| \(\d+ \w+\)$/;
/** Stands for lines that were left out. */
const ELLIPSIS = /^[[(<]?\s*(?:(?:\. ?){2,}|[…⋮:])\s*[\])>]?$/;
const FEWEST_LABELLED_BYTES = 4;
const SHORTEST_ROW = 8;
const LABEL_LENGTH = 400;

/** Finds the bytes in pasted text. Lines of words separate one dump from the next; blank lines do not. */
export function readHexDump(text: string, note: (text: string) => void): Block[] {
  const writer = new BlockWriter();
  if (readJson(text, writer)) return writer.blocks();
  const reader = new HexDumpReader(writer, note);
  let line: Line | null = null;
  for (const [whole, number] of linesOf(text)) {
    const stripped = withoutLogPrefix(whole);
    if (line && isCommandLine(line.text) && line.text.endsWith('\\') && line.text.length < 1 << 16) {
      line.text = `${line.text.slice(0, -1)} ${stripped}`;
      continue;
    }
    if (line) reader.read(line, stripped);
    line = { text: stripped, number, prefix: whole.slice(0, whole.length - stripped.length) };
  }
  if (line) reader.read(line, '');
  reader.finish();
  return writer.blocks();
}

class HexDumpReader {
  private dump: OffsetDump | PlainDump | null = null;
  private label = '';
  /** The log line before this one, if it held bytes. */
  private logLine: { prefix: string; words: string; length: number; rowLength: number } | null = null;
  /** The type byte that mctp-client left out of the answer to come. */
  private messageType: number | null = null;
  private readonly busArrays = new BusArrays((bytes) => this.whole(bytes));

  constructor(
    private readonly writer: BlockWriter,
    private readonly note: (text: string) => void,
  ) {}

  read(line: Line, nextLine: string): void {
    const { text, number } = line;
    if (this.busArrays.read(text, number)) return;
    if (isCommandLine(text)) return this.command(line);
    const row = this.rowIn(text, number, nextLine);
    if (row) return this.row(row, number);
    if (this.dump instanceof PlainDump && ELLIPSIS.test(text)) return this.close();
    if (text === '*') return this.star(number);
    if (
      this.dump instanceof OffsetDump &&
      /^[\da-f]{6,16}$/i.test(text) &&
      text.length === this.dump.lastRow.offset.length
    )
      return this.dump.endAt(text, number);
    if (COLUMN_HEADINGS.test(text) && this.isHeadings(line, nextLine)) return;
    const literal = pythonBytes(text);
    if (literal) return this.whole(literal);
    this.hexOrTitle(line);
  }

  finish(): void {
    this.busArrays.close();
    this.close();
  }

  private rowIn(text: string, number: number, nextLine: string): Row | null {
    const previous = this.dump instanceof OffsetDump ? this.dump.lastRow : undefined;
    const row = readRow(text, number, { previous, nextLine });
    const inner = row || !text.includes(':') ? null : rowAmongWords(text);
    if (!inner) return row;
    if (!previous) this.title(text.slice(0, -inner.length));
    return readRow(inner, number, { previous, nextLine });
  }

  /** Bytes that count up from 00h are data, unless a row with an offset or a rule follows. */
  private isHeadings({ text, number }: Line, nextLine: string): boolean {
    if (!text.startsWith('00') || countPlainBytes(text) === 0 || /^-{4}/.test(nextLine)) return true;
    const hasOneMore = countPlainBytes(nextLine) === countPlainBytes(text) + 1 && nextLine.startsWith('00');
    return hasOneMore || readRow(nextLine, number + 1, { previous: undefined, nextLine: '' }) !== null;
  }

  private row(row: Row, number: number): void {
    if (this.dump instanceof OffsetDump && this.dump.add(row, number)) return;
    this.close();
    this.dump = new OffsetDump(this.writer, row, number, this.takeLabel(), this.note);
  }

  private star(number: number): void {
    if (this.dump instanceof OffsetDump) this.dump.star();
    else if (this.dump)
      throw badLine(number, 'without offsets, * does not say how many lines it stands for', 'Make the dump with -v');
  }

  private command({ text, number }: Line): void {
    this.messageType = null;
    const frames = framesWrittenBy(text, number);
    const message = messageSentBy(text, number);
    for (const bytes of message ? [message] : frames) {
      this.title(text);
      this.whole(bytes);
    }
    this.title(text);
    this.messageType = message?.[0] ?? null;
  }

  private hexOrTitle(line: Line): void {
    const { text, number, prefix } = line;
    const bare = withoutColumn(text).replace(REMARK, '');
    if (countPlainBytes(bare) > 0) {
      if (/\d/.test(prefix)) return this.logged({ words: '', digits: bare, isLoneNumber: false }, line);
      return this.plain(bare, number);
    }
    const found = this.continuedIn(bare) ?? labelledHex(bare) ?? hexAmongWords(bare, number);
    if (found && !(found.isLoneNumber && IDENTIFIER.test(found.words))) return this.logged(found, line);
    if (!found && !isFigure(bare)) refuseDamagedHex(bare.replace(LABELLED, ''), number);
    // A time alone on its line starts a record.
    this.title(text || 'time');
  }

  /** The last row of a logged dump may be too short to stand out among words. */
  private continuedIn(text: string): HexAmongWords | null {
    const words = this.logLine?.words;
    const digits = words && text.startsWith(words) ? text.slice(words.length).replace(/^\s*[:=]/, '') : '';
    const isSeveral = /\w\W+\w/.test(digits);
    return words && /^\W/.test(digits) && countPlainBytes(digits) > 0
      ? { words, digits, isLoneNumber: !isSeveral }
      : null;
  }

  private logged({ words, digits, isLoneNumber }: HexAmongWords, { number, prefix }: Line): void {
    const before = this.logLine;
    const length = countPlainBytes(digits);
    const isNextRow =
      before?.words === words && before.length === before.rowLength && before.length >= Math.max(length, SHORTEST_ROW);
    const follows = isNextRow && !pausesBetween(before.prefix, prefix);
    this.title(words);
    this.close();
    this.dump = new PlainDump(this.writer, { label: this.takeLabel(), isLogged: true, follows, isLoneNumber }, number);
    this.dump.add(digits);
    this.logLine = { prefix, words, length, rowLength: follows ? before.rowLength : length };
  }

  private plain(digits: string, number: number): void {
    this.logLine = null;
    if (this.dump instanceof PlainDump) return this.dump.add(digits);
    this.close();
    this.dump = new PlainDump(this.writer, { label: this.takeLabel() }, number);
    this.dump.add(this.messageType === null ? digits : `${toHex(Uint8Array.of(this.messageType))} ${digits}`);
    this.messageType = null;
  }

  private whole(bytes: number[]): void {
    this.close();
    this.writer.add(bytes, this.takeLabel());
  }

  private title(text: string): void {
    // Rules, braces and code fences say nothing, and may lie in the middle of a dump.
    if (!/[a-z\d]/i.test(text)) return;
    this.label = `${this.label}\n${text.slice(0, LABEL_LENGTH)}`.slice(-LABEL_LENGTH - 1);
    if (this.dump instanceof PlainDump || isCommandLine(text)) this.close();
  }

  private takeLabel(): string {
    const { label } = this;
    this.label = '';
    return label.trim();
  }

  private close(): void {
    this.dump?.close();
    this.dump = null;
    this.logLine = null;
  }
}

/** A lone number after a name is a figure that some tool has decoded. */
const isFigure = (text: string): boolean =>
  LABELLED.test(text) && /^\s*(0x\w{1,16}|\d+)$/.test(text.replace(LABELLED, ''));

/** Nothing but hex after a name and its colon. */
function labelledHex(text: string): HexAmongWords | null {
  const [whole = '', words] = LABELLED.exec(text) ?? [];
  const digits = text.slice(whole.length).replace(/^\s*[<>](?=\s)/, '');
  if (!words || isFigure(text) || countPlainBytes(digits) < FEWEST_LABELLED_BYTES) return null;
  return { words, digits, isLoneNumber: /^\s*\w+$/.test(digits) };
}
