import type { Crossing } from '../dissect/dissector.js';
import { MCTP_COMMAND_CODE } from '../smbus/frame.js';
import { pec } from '../smbus/pec.js';
import { badLine, linesOf } from './text.js';
import { addByte, crossingsOf, cutShort, NACK } from './transfers.js';
import type { Transfer } from './transfers.js';

interface Columns {
  separator: string;
  headerLine: number;
  /** In lower case, with spaces for underscores. */
  names: string[];
  read(rows: Iterable<Row>): Iterable<Transfer>;
}

interface Row {
  number: number;
  /** The cell in whichever of these columns the file has. */
  cell(...names: string[]): string;
}

const LINES_BEFORE_HEADER = 20;
const LONGEST_HEADER = 1000;
const LONGEST_ROW = 1 << 14;

function cellsOf(line: string, separator: string): string[] {
  const cells = [];
  for (const [, quoted, bare] of `${line}${separator}`.matchAll(
    new RegExp(` *(?:"([^"]*)" *|([^${separator}]*))${separator}`, 'gy'),
  )) {
    cells.push((quoted ?? bare ?? '').trim().toLowerCase());
  }
  return cells;
}

function* rowsOf(text: string, { separator, headerLine, names }: Columns): Iterable<Row> {
  for (const [line, number] of linesOf(text)) {
    const cells = number > headerLine ? cellsOf(line.slice(0, LONGEST_ROW), separator) : [];
    const cell = (...wanted: string[]): string => cells[names.findIndex((name) => wanted.includes(name))] ?? '';
    const repeatsHeader = cell('address', 'addr').startsWith('addr');
    if (cells.length > 1 && cells.some((value) => value !== '') && !repeatsHeader) yield { number, cell };
  }
}

function byteIn({ cell, number }: Row, name: string): number {
  const value = Number(/\((0x[\da-f]+)\)$/.exec(cell(name))?.[1] ?? cell(name).replaceAll(' ', ''));
  if (cell(name) !== '' && value === (value & 0xff)) return value;
  const hint = 'Export with the radix set to hexadecimal';
  throw badLine(number, `"${cell(name).slice(0, 24)}" in the ${name} column is not a byte`, hint);
}

function timeMsOf({ cell }: Row): number | undefined {
  const seconds = parseFloat(cell('start time', 'time [s]').replace(',', '.'));
  return Number.isNaN(seconds) ? undefined : seconds * 1000;
}

const isNack = ({ cell }: Row): boolean => ['false', 'nak', '0'].includes(cell('ack', 'ack/nak'));

function saleaeTransfer(row: Row): Transfer {
  return {
    timeMs: timeMsOf(row),
    address: byteIn(row, 'address'),
    reads: ['true', 'read', '1'].includes(row.cell('read', 'read/write')),
    data: [],
    problem: isNack(row) && row.cell('data') === '' ? NACK : undefined,
  };
}

/** The data table of Saleae Logic 2: a row for each start, address, byte and stop. */
function* eventRows(rows: Iterable<Row>): Iterable<Transfer> {
  let open: Transfer | null = null;
  for (const row of rows) {
    const type = row.cell('type');
    if (open && ['address', 'start', 'stop'].includes(type)) {
      yield open;
      open = null;
    }
    if (type === 'address') open = saleaeTransfer(row);
    if (open && row.cell('data') !== '') addByte(open, byteIn(row, 'data'), row.number);
  }
  if (open) yield open;
}

/** A pause of this many bytes' time is no clock stretching. */
const PAUSE_IN_BYTES = 1.8;

/** Logic 2 gives every row the packet ID 0, so where a transfer ends must be told from its content and its times. */
function endsBefore(open: Transfer, previous: Row, row: Row): boolean {
  if (open.reads) return isNack(previous);
  const { address, data } = open;
  const counted = data[0] === MCTP_COMMAND_CODE ? (data[1] ?? Infinity) + 3 : Infinity;
  const pecHolds = (): boolean => [address << 1, address].some((first) => pec(data, pec([first])) === 0);
  if (data.length === counted && pecHolds()) return true;
  if (!['0', ''].includes(row.cell('packet id')) || byteIn(row, 'data') !== MCTP_COMMAND_CODE) return false;
  // After a frame that was damaged or cut off, the next one starts with the command code, after a pause.
  const [firstMs = NaN, lastMs = NaN, nowMs = NaN] = [open.timeMs, timeMsOf(previous), timeMsOf(row)];
  const byteMs = (lastMs - firstMs) / (data.length - 1);
  return data.length === counted || isNack(previous) || nowMs - lastMs > PAUSE_IN_BYTES * byteMs;
}

/** The analyser export of Saleae Logic 1 and 2: a row for each byte. */
function* byteRows(rows: Iterable<Row>): Iterable<Transfer> {
  const identity = ({ cell }: Row): string => `${cell('packet id')} ${cell('address')} ${cell('read/write')}`;
  let open: Transfer | null = null;
  let previous: Row | null = null;
  for (const row of rows) {
    const hasData = row.cell('data') !== '';
    const isSame = previous && hasData && identity(row) === identity(previous);
    if (!open || !previous || !isSame || open.problem || endsBefore(open, previous, row)) {
      if (open) yield open;
      open = saleaeTransfer(row);
    }
    if (hasData) addByte(open, byteIn(row, 'data'), row.number);
    previous = row;
  }
  if (open) yield open;
}

/** Total Phase's Data Center and Control Center: a row for each transfer, in hex, with `*` for a NACK. */
function* transferRows(rows: Iterable<Row>): Iterable<Transfer> {
  for (const { cell, number } of rows) {
    const direction = /^(r|w)(?:$|ead\b|rite\b)/.exec(cell('record', 'read/write', 'r/w'))?.[1];
    const address = /^(?:0x)?([\da-f]{2})(\*?)$/.exec(cell('addr', 'address'));
    if (!direction || !address) continue;
    const tokens = cell('data').match(/[^\s*.…]+/g) ?? [];
    // A spreadsheet drops the zero in front of a lone byte.
    const bad = tokens.find((token) => !/^(0x)?[\da-f]{1,2}$/.test(token));
    if (bad) throw badLine(number, `"${bad.slice(0, 24)}" in the data column is not a byte`);
    const [, minutes, seconds, ms, us] = /^(\d+):(\d+)\.(\d+)\.(\d+)/.exec(cell('m:s.ms.us', 'm:s.ms.us.ns')) ?? [];
    yield {
      timeMs: minutes ? (Number(minutes) * 60 + Number(seconds)) * 1000 + Number(`${ms}.${us}`) : undefined,
      address: parseInt(address[1] ?? '', 16),
      reads: direction === 'r',
      data: tokens.map((token) => parseInt(token, 16)),
      problem: address[2] ? NACK : cutShort(tokens.length, parseInt(cell('len', 'length'))),
    };
  }
}

/** Each export, by columns that it alone has. */
const EXPORTS: readonly [names: string[], read: Columns['read']][] = [
  [['address', 'type'], eventRows],
  [['address', 'packet id'], byteRows],
  [['addr', 'record'], transferRows],
  [['address', 'read/write', 'length'], transferRows],
];

/** The header of an analyser's I2C export. */
export function findColumns(text: string): Columns | null {
  let seen = 0;
  for (const [line, headerLine] of linesOf(text)) {
    for (const separator of line.length < LONGEST_HEADER ? [',', ';', '\t'] : []) {
      const names = cellsOf(line.replace(/^#\s*/, '').replaceAll('_', ' '), separator);
      const read = EXPORTS.find(([needed]) => needed.every((name) => names.includes(name)))?.[1];
      if (read) return { separator, headerLine, names, read };
    }
    if (++seen === LINES_BEFORE_HEADER) break;
  }
  return null;
}

export function readAnalyserCsv(text: string, columns: Columns): Iterable<Crossing> {
  if (!columns.names.includes('data'))
    throw badLine(columns.headerLine, 'there is no data column', 'Export the I2C analyser with all of its columns');
  return crossingsOf(() => columns.read(rowsOf(text, columns)));
}
