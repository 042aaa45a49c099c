import type { Crossing } from '../dissect/dissector.js';
import { pec } from '../smbus/pec.js';
import { badLine } from './hex-rows.js';
import { joinReads } from './pcap.js';
import { linesOf } from './text.js';

interface Columns {
  separator: string;
  headerLine: number;
  /** In lower case, with spaces for underscores. */
  names: string[];
}

interface Transfer {
  timeMs: number | undefined;
  address: number;
  reads: boolean;
  acknowledged: boolean;
  data: number[];
}

const LINES_BEFORE_HEADER = 20;
const LONGEST_TRANSFER = 1 << 16;

function cellsOf(line: string, separator: string): string[] {
  const cells = [];
  for (const [, quoted, bare] of `${line}${separator}`.matchAll(
    new RegExp(` *(?:"([^"]*)" *|([^${separator}]*))${separator}`, 'gy'),
  )) {
    cells.push((quoted ?? bare ?? '').trim().toLowerCase());
  }
  return cells;
}

/** The header of an I2C export of Saleae Logic 2 (type, address, read, data) or Logic 1 (Packet ID, Address, Data, Read/Write). */
export function findColumns(text: string): Columns | null {
  let seen = 0;
  for (const [line, headerLine] of linesOf(text)) {
    for (const separator of line.length < 1000 ? [',', ';', '\t'] : []) {
      const names = cellsOf(line.replaceAll('_', ' '), separator);
      if (names.includes('address') && (names.includes('type') || names.includes('packet id')))
        return { separator, headerLine, names };
    }
    if (++seen === LINES_BEFORE_HEADER) break;
  }
  return null;
}

function* transfersIn(text: string, { separator, headerLine, names }: Columns): Iterable<Transfer> {
  let open: Transfer | null = null;
  let packet = '';
  for (const [line, number] of linesOf(text)) {
    const cells = number > headerLine ? cellsOf(line.slice(0, 1000), separator) : [];
    const cell = (...wanted: string[]): string => cells[names.findIndex((name) => wanted.includes(name))] ?? '';
    const byte = (name: string): number => {
      const value = Number(/\((0x[\da-f]+)\)$/.exec(cell(name))?.[1] ?? cell(name).replaceAll(' ', ''));
      if (cell(name) !== '' && value === (value & 0xff)) return value;
      throw badLine(
        number,
        `"${cell(name)}" in the ${name} column is not a byte`,
        'Export with the radix set to hexadecimal',
      );
    };
    if (cells.every((value) => value === '') || cell('address') === 'address') continue;
    const type = names.includes('type') ? cell('type') : 'row';
    const identity = `${cell('packet id')} ${cell('address')} ${cell('read/write')}`;
    const begins = type === 'address' || (type === 'row' && (identity !== packet || cell('data') === ''));
    if (open && (begins || type === 'start' || type === 'stop')) {
      yield open;
      open = null;
    }
    if (begins) {
      const seconds = parseFloat(cell('start time', 'time [s]').replace(',', '.'));
      const refused =
        ['false', 'nak', '0'].includes(cell('ack', 'ack/nak')) && (type === 'address' || cell('data') === '');
      const reads = ['true', 'read', '1'].includes(cell('read', 'read/write'));
      open = {
        timeMs: Number.isNaN(seconds) ? undefined : seconds * 1000,
        address: byte('address'),
        reads,
        acknowledged: !refused,
        data: [],
      };
      packet = identity;
    }
    if (open && cell('data') !== '' && open.data.push(byte('data')) > LONGEST_TRANSFER)
      throw badLine(number, 'this transfer never stops');
  }
  if (open) yield open;
}

/** Logic 1 can show addresses in their 8-bit form. An address past 7Fh, or else the PECs, tell which form a file has. */
function usesEightBits(transfers: Iterable<Transfer>): boolean {
  for (const { address, data } of transfers) {
    if (address > 0x7f) return true;
    if (data.length > 8 && pec(data, pec([address << 1])) === 0) return false;
    if (data.length > 8 && pec(data, pec([address])) === 0) return true;
  }
  return false;
}

export function readAnalyserCsv(text: string, columns: Columns): Iterable<Crossing> {
  if (!columns.names.includes('data'))
    throw badLine(columns.headerLine, 'there is no data column', 'Export the I2C analyser with all of its columns');
  const shift = usesEightBits(transfersIn(text, columns)) ? 0 : 1;
  function* crossings(): Iterable<Crossing> {
    for (const { timeMs, address, reads, acknowledged, data } of transfersIn(text, columns)) {
      const bytes = Uint8Array.from([(address << shift) | Number(reads), ...data]);
      yield { layer: 'smbus', timeMs, bytes, problem: acknowledged ? undefined : 'NACK' };
    }
  }
  return joinReads(crossings());
}
