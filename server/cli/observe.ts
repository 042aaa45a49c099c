import { closeSync, openSync, writeSync } from 'node:fs';
import { toHex } from '../../shared/bytes.js';
import { Dissector } from '../../shared/dissect/dissector.js';
import { pcapHeader, pcapRecords } from '../../shared/dump/pcap.js';
import { messageOf, UsageError } from '../../shared/errors.js';
import { fieldTree, indent } from '../../shared/present/text.js';
import type { Bus } from '../link/bus.js';
import { isSmbus } from '../link/target.js';
import type { Target } from '../link/target.js';
import type { Terminal } from './terminal.js';

/** Prints whatever crosses the bus, on standard error. */
export function traceBus(bus: Bus, terminal: Terminal): void {
  const dissector = new Dissector();
  let startMs: number | undefined;
  bus.trace.on((event) => {
    const { summary, problem, views } = dissector.push(event);
    const elapsed = (event.timeMs - (startMs ??= event.timeMs)).toFixed(3).padStart(10);
    terminal.note(`${elapsed} ms ${event.direction === 'out' ? '>' : '<'} ${summary}${problem ? ` [${problem}]` : ''}`);
    terminal.note(`                ${toHex(event.bytes, ' ')}`);
    for (const { title, fields } of views()) {
      const headers = fields.filter(({ label }) => label.endsWith(' header') && !label.startsWith('VPD'));
      const brief = headers.map(
        ({ label, children = [] }) => `${label}: ${children.map(({ key, text }) => `${key} ${text}`).join(', ')}`,
      );
      const lines = headers.length > 0 ? brief : [title, ...indent(fieldTree(fields))];
      for (const line of lines) terminal.note(`                ${line}`);
    }
  });
}

/** Writes each record at once, so that the file is whole however the command ends. Gives the function that closes it. */
export function captureBus(bus: Bus, target: Target, path: string): () => void {
  let file: number;
  try {
    file = openSync(path, 'w');
    writeSync(file, pcapHeader(isSmbus(target) ? 'smbus' : 'packet'));
  } catch (error) {
    throw new UsageError('unwritable-file', `Cannot write ${path}: ${messageOf(error)}`);
  }
  const stop = bus.trace.on((event) => writeSync(file, pcapRecords(event)));
  return () => {
    stop();
    closeSync(file);
  };
}
