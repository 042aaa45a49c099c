import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Response } from 'express';
import { printable } from '../../shared/text.js';

const LIST_PIECE = 500;

/** A spreadsheet runs a cell that starts with = + - or @, so text of that kind gets an apostrophe. Numbers stay numbers. */
export function csvCell(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  // Where lists are split at semicolons, what follows one starts a cell too.
  const text = printable(typeof value === 'string' ? value : JSON.stringify(value)).replace(
    /(^|[;,])([\s"]*[=+\-@])/g,
    "$1'$2",
  );
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export interface Table<Row> {
  /** Of the file, and of the list in JSON. */
  name: string;
  /** Repeated on each line of a CSV file. */
  about: Record<string, string | null>;
  columns: Record<string, (row: Row) => unknown>;
  /** After `about`, so that they move no other column. */
  laterColumns?: Record<string, (row: Row) => unknown>;
  pages: AsyncIterable<readonly Row[]>;
}

async function* csv<Row>({ about, columns, laterColumns, pages }: Table<Row>): AsyncIterable<string> {
  const repeated = Object.entries(about).map(([name, value]) => [name, () => value] as const);
  const all = [...Object.entries(columns), ...repeated, ...Object.entries(laterColumns ?? {})];
  const line = (cells: unknown[]): string => `${cells.map(csvCell).join(',')}\r\n`;
  yield line(all.map(([name]) => name));
  for await (const page of pages) yield page.map((row) => line(all.map(([, cell]) => cell(row)))).join('');
}

async function* json<Row>({ name, about, pages }: Table<Row>): AsyncIterable<string> {
  yield `${JSON.stringify(about).slice(0, -1)},"${name}":[`;
  let separator = '\n';
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield separator + page.map((row) => JSON.stringify(row)).join(',\n');
    separator = ',\n';
  }
  yield '\n]}\n';
}

async function* jsonList(items: readonly unknown[]): AsyncIterable<string> {
  for (let start = 0; start < items.length; start += LIST_PIECE) {
    const piece = JSON.stringify(items.slice(start, start + LIST_PIECE));
    yield (start === 0 ? '[' : ',') + piece.slice(1, -1);
    await nextTurn();
  }
  yield ']';
}

/** Streams at the pace of the client, so that a long answer takes little memory. */
export async function stream(response: Response, pieces: AsyncIterable<string>): Promise<void> {
  try {
    await pipeline(Readable.from(pieces, { highWaterMark: 1 }), response);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
  }
}

/** A long list is written in pieces, between which other requests are answered. */
export async function sendJson(response: Response, answer: unknown): Promise<void> {
  if (Array.isArray(answer) && answer.length > LIST_PIECE) await stream(response.type('json'), jsonList(answer));
  else response.json(answer);
}

export async function sendTable<Row>(
  response: Response,
  id: string,
  format: 'csv' | 'json',
  table: Table<Row>,
): Promise<undefined> {
  response.attachment(`${id.replace(/[^\w.-]/g, '_')}-${table.name}.${format}`);
  await stream(response, format === 'csv' ? csv(table) : json(table));
  return undefined;
}
