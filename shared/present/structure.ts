import type { FieldNode, Incomplete, Struct } from '../layout/index.js';
import type { Report } from './report.js';
import { fieldTree } from './text.js';

/** One structure that can be decoded and shown by name. */
export interface Structure {
  title: string;
  /** The bytes that it takes, as far as these tell. */
  sizeIn(bytes: Uint8Array): number;
  describe(bytes: Uint8Array, origin?: number): FieldNode[];
  /** `bytes` starts at byte 0 of the structure, but those before `from` were never read. */
  report(bytes: Uint8Array, from?: number): Report;
}

export interface Presentation<T> {
  /** Keys to add or replace, where nvme-cli's differ or a figure follows from others. */
  json?(value: Incomplete<T>): object;
  /** In place of the field tree, when the structure is whole. */
  text?(value: T, nodes: FieldNode[]): string[];
  /** What the field tree leaves out. */
  hides?(node: FieldNode): boolean;
}

export function present<T>(
  layoutOf: Struct<T> | ((bytes: Uint8Array) => Struct<T>),
  { json, text, hides }: Presentation<T> = {},
): Structure {
  const layoutFor = (bytes: Uint8Array): Struct<T> => (typeof layoutOf === 'function' ? layoutOf(bytes) : layoutOf);
  const pruned = (nodes: FieldNode[]): FieldNode[] =>
    nodes
      .filter((node) => !hides?.(node))
      .map((node) => ({ ...node, children: node.children && pruned(node.children) }));
  return {
    title: layoutFor(new Uint8Array()).name,
    sizeIn: (bytes) => layoutFor(bytes).sizeIn(bytes),
    describe: (bytes, origin = 0) => layoutFor(bytes).describe(bytes, 0, origin),
    report(bytes, from = 0) {
      const layout = layoutFor(bytes);
      const value = layout.decodePartial(bytes);
      const unread = Object.entries<{ offset: number }>(layout.fields).filter(([, { offset }]) => offset < from);
      Object.assign(value as object, Object.fromEntries(unread.map(([key]) => [key, null])));
      return {
        json: { ...(value as object), ...json?.(value) },
        bytes,
        text() {
          const nodes = layout.describe(bytes).filter(({ offset }) => offset >= from);
          const isWhole = from === 0 && nodes.every((node) => node.text !== null);
          return text && isWhole ? text(layout.read(bytes), nodes) : fieldTree(pruned(nodes));
        },
      };
    },
  };
}

/** A table, or `none` in its place when it has only its heading. */
export const orNone = (lines: string[], none: string): string[] => (lines.length > 1 ? lines : [none]);

/** For a table with an entry for each of 256 identifiers. */
export const HIDE_UNSUPPORTED = { hides: ({ text }: FieldNode): boolean => text === '00000000h' };
