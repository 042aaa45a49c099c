import { DatabaseSync } from '@photostructure/sqlite';
import type { DatabaseSyncInstance as Database, StatementSyncInstance as Statement } from '@photostructure/sqlite';
import { messageOf } from '../../shared/errors.js';

export type Cell = string | number | Uint8Array | null;

/** Errors of queries carry no code in this binding, so SQLite's words are all there is. */
export const isDamage = (error: unknown): boolean =>
  /malformed|not a database|corrupt|unsupported file format/.test(messageOf(error));

/** The value of a cell of JSON, as a list of one. Empty for a spoiled cell, which no check of SQLite's finds. */
export function parsed<T>(cell: Cell | undefined): T[] {
  try {
    return cell ? [JSON.parse(String(cell)) as T] : [];
  } catch {
    return [];
  }
}

/** An SQLite connection that prepares each statement once. */
export class Connection {
  private readonly database: Database;
  private readonly prepared = new Map<string, Statement>();

  constructor(path: string, options: { readOnly?: boolean } = {}) {
    // Defensive mode ignores the pragmas that take the lock on a full disk and read a file that is cut short.
    this.database = new DatabaseSync(path, { ...options, defensive: false });
  }

  get inTransaction(): boolean {
    return this.database.isTransaction;
  }

  exec(sql: string): void {
    this.database.exec(sql);
  }

  /** Gives the number of rows that changed. */
  run(sql: string, ...parameters: Cell[]): number {
    return Number(this.statement(sql).run(...parameters).changes);
  }

  /** Each row is a list of its cells. */
  rows<Row extends Cell[]>(sql: string, ...parameters: Cell[]): Row[] {
    return this.statement(sql).all(...parameters) as Row[];
  }

  /** The first cell of each row. */
  column<T extends Cell>(sql: string, ...parameters: Cell[]): T[] {
    return this.rows<[T]>(sql, ...parameters).map(([cell]) => cell);
  }

  value<T extends Cell>(sql: string, ...parameters: Cell[]): T | null {
    return this.column<T>(sql, ...parameters)[0] ?? null;
  }

  pragma(name: string): number {
    return Number(this.value(`PRAGMA ${name}`));
  }

  /** After some failures, a full disk among them, SQLite has rolled back by itself. */
  rollBack(): void {
    if (this.inTransaction) this.exec('ROLLBACK');
  }

  /** The binding keeps the file open until its statements are collected, so no lock may be left. */
  close(): void {
    if (!this.database.isOpen) return;
    this.rollBack();
    this.prepared.clear();
    this.database.close();
  }

  private statement(sql: string): Statement {
    let statement = this.prepared.get(sql);
    if (!statement) {
      statement = this.database.prepare(sql);
      statement.setReturnArrays(true);
      this.prepared.set(sql, statement);
    }
    return statement;
  }
}
