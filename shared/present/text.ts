import { latin1, toHex } from '../bytes.js';
import type { FieldNode } from '../layout/index.js';
import { printable } from '../text.js';

export type Cell = string | number | bigint | boolean | null | undefined;

/** Stands for a value that is unknown. */
export const DASH = '-';

export function cellText(cell: Cell): string {
  if (cell == null) return DASH;
  if (typeof cell === 'boolean') return cell ? 'yes' : 'no';
  return printable(String(cell));
}

function align(rows: readonly (readonly string[])[], toRight: readonly boolean[] = []): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  const pad = (cell: string, column: number): string =>
    toRight[column] ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

/** Labels on the left and their values on the right. */
export function pairs(rows: readonly (readonly [string, Cell])[]): string[] {
  return align(rows.map((row) => row.map(cellText)));
}

/** Columns under headings. A column of numbers is set to the right. */
export function table(headings: readonly string[], rows: readonly (readonly Cell[])[]): string[] {
  const cells = rows.map((row) => row.map(cellText));
  const isNumeric = (column: number): boolean =>
    cells.every((row) => /^(-|-?[\d,.]+( ?(%|°C|[A-Za-zµ]{1,3}))?)$/.test(row[column] ?? DASH));
  return align(
    [headings, ...cells],
    headings.map((_, column) => isNumeric(column)),
  );
}

export function indent(lines: Iterable<string>): string[] {
  return Array.from(lines, (line) => (line === '' ? line : `  ${line}`));
}

/** Groups of lines with a blank line between them. Empty groups are left out. */
export function paragraphs(...groups: readonly (readonly string[])[]): string[] {
  return groups.filter((group) => group.length > 0).flatMap((group, index) => (index > 0 ? ['', ...group] : group));
}

/** The labelled fields of `Struct.describe`, with the parts of each indented below it. */
export function fieldTree(nodes: readonly FieldNode[]): string[] {
  const rowsOf = (node: FieldNode, margin: string): [string, Cell][] => [
    [margin + node.label, node.text],
    ...(node.children ?? []).flatMap((child) => rowsOf(child, `${margin}  `)),
  ];
  return pairs(nodes.flatMap((node) => rowsOf(node, '')));
}

/** As `hexdump -Cv` prints it, so that `nvme-mi decode` reads it back. */
export function* hexDump(bytes: Uint8Array, origin = 0): Iterable<string> {
  for (let at = 0; at < bytes.length; at += 16) {
    const row = bytes.subarray(at, at + 16);
    const digits = `${toHex(row.subarray(0, 8), ' ')}  ${toHex(row.subarray(8), ' ')}`;
    const characters = latin1(row).replace(/[^ -~]/g, '.');
    yield `${(origin + at).toString(16).padStart(8, '0')}  ${digits.padEnd(48)}  |${characters}|`;
  }
}

/** 1,234,567. Not `toLocaleString`, which loads ICU data and depends on the locale. */
export function grouped(value: number | bigint): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

const SIZE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB', 'ZB', 'YB'];

/** Three significant digits in decimal units, as drives are sold: 7.68 TB. */
export function sizeText(bytes: number | bigint): string {
  let value = Number(bytes);
  let unit = 0;
  for (; value >= 999.5 && unit < SIZE_UNITS.length - 1; unit++) value /= 1000;
  return `${unit === 0 ? value : value.toPrecision(3)} ${SIZE_UNITS[unit]}`;
}

/** Both at a glance and exactly: 7.68 TB (7,680,000,000,000 bytes). */
export function bytesText(bytes: bigint): string {
  return `${sizeText(bytes)} (${grouped(bytes)} bytes)`;
}
