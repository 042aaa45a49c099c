import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Document, YAMLError } from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf } from '../../shared/errors.js';
import { parseInteger, printable } from '../../shared/text.js';
import { readTextFile } from './text-file.js';

type Issue = z.core.$ZodIssue;
type Path = readonly PropertyKey[];

const MAX_REPORTED = 10;
const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));
const TYPE_NAMES: Readonly<Record<string, string>> = {
  number: 'a number',
  int: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys and values',
};

/**
 * Reads YAML or JSON and checks it against `schema`. Throws an `InputError` that names the line and key of each fault.
 * Where the schema wants a number, 0x1d and 1Dh are taken, quoted or not; where it wants text, 007 stays "007".
 */
export function readYamlFile<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> {
  const lines = new LineCounter();
  // Text pasted from a web page brings no-break and zero-width spaces, which YAML would take as part of a key.
  // A code fence is blanked rather than removed, so that lines keep their numbers.
  const text = readTextFile(path)
    .replace(/[\u00a0\u202f]/g, ' ')
    .replace(/[\u200b\ufeff]/g, '')
    .replace(/^```\w* *$/gm, '');
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true, stringKeys: true });
  const fail = (faults: { offset: number; message: string }[]): never => {
    const told = faults
      .toSorted((a, b) => a.offset - b.offset)
      .map(({ offset, message }) => printable(`${path}:${Math.max(1, lines.linePos(offset).line)}: ${message}`));
    const rest = told.length > MAX_REPORTED ? [`and ${told.length - MAX_REPORTED} more`] : [];
    throw new InputError('bad-file', [...told.slice(0, MAX_REPORTED), ...rest].join('\n'));
  };

  // Later syntax errors mostly follow from the first.
  const [syntax] = document.errors;
  if (syntax) fail([{ offset: syntax.pos[0], message: syntaxMessage(syntax, text) }]);

  let value: unknown;
  try {
    value = document.toJS() ?? {};
  } catch (error) {
    fail([{ offset: Math.max(0, text.search(/(?<=\s)\*\w/)), message: messageOf(error) }]);
  }

  for (;;) {
    const result = schema.safeParse(value, { reportInput: true, error: complaint });
    if (result.success) return result.data;
    const issues = result.error.issues.flatMap(innermost);
    if (issues.filter((issue) => respell(value, issue, document)).length > 0) continue;
    fail(
      issues.flatMap(describe).map(({ at, message }) => ({
        offset: locate(document, at).offset,
        message: at.length > 0 ? `${keyOf(at)}: ${message}` : message,
      })),
    );
  }
}

function syntaxMessage({ code, message, pos }: YAMLError, text: string): string {
  if (code === 'DUPLICATE_KEY') return `${/^[^:\n]*/.exec(text.slice(pos[0]))?.[0]}: this key is given twice`;
  if (/^\s*\/[/*]/.test(text.slice(text.lastIndexOf('\n', pos[0]) + 1))) return 'a comment starts with #';
  if (code === 'TAB_AS_INDENT') return 'YAML is indented with spaces, not tabs';
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here; the file takes one';
  return code === 'BLOCK_AS_IMPLICIT_KEY' ? `${message}; check the indentation of this line and the next` : message;
}

/** Of a union, the faults of the alternative that has the value's shape. */
function innermost(issue: Issue): Issue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const fits = (faults: Issue[]): boolean => !faults.some((f) => f.code === 'invalid_type' && f.path.length === 0);
  const faults = issue.errors.find(fits) ?? issue.errors[0];
  return faults?.flatMap((inner) => innermost({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue];
}

/** Rewrites a value that is right but spelled as another type, and says whether it did. */
function respell(root: unknown, issue: Issue, document: Document): boolean {
  const key = issue.path.at(-1);
  if (key === undefined) return false;
  type Holder = Record<PropertyKey, unknown>;
  const holder = issue.path.slice(0, -1).reduce<unknown>((item, step) => (item as Holder | null)?.[step], root);
  if (typeof holder !== 'object' || holder === null || issue.code !== 'invalid_type') return false;

  const given = (holder as Holder)[key];
  let meant: unknown;
  if (given === null) {
    // A section whose lines are all commented out.
    meant = issue.expected === 'object' ? {} : issue.expected === 'array' ? [] : undefined;
  } else if (typeof given === 'string') {
    if (issue.expected === 'boolean') meant = BOOLEANS.get(given.toLowerCase());
    if (issue.expected === 'number') meant = numberOf(given);
  } else if (issue.expected === 'string' && (typeof given === 'number' || typeof given === 'boolean')) {
    const { node } = locate(document, issue.path);
    meant = (isScalar(node) && node.source) || String(given);
  }
  return meant !== undefined && Reflect.set(holder, key, meant);
}

function numberOf(text: string): number | undefined {
  const whole = parseInteger(text);
  if (whole !== null) return Number(whole);
  return /^\s*-?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : undefined;
}

function describe(issue: Issue): { at: Path; message: string }[] {
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => ({ at: [...issue.path, key], message: 'there is no such key' }));
  }
  return [{ at: issue.path, message: issue.message }];
}

/** Rewords zod's defaults. It is not asked where a schema has a message of its own. */
function complaint(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined && issue.code !== 'custom') return 'this key is required';
  const given = `not ${shown(issue.input)}`;
  if (issue.code === 'invalid_type') return `takes ${TYPE_NAMES[issue.expected] ?? issue.expected}, ${given}`;
  if (issue.code === 'invalid_value') return `takes one of ${issue.values.join(', ')}, ${given}`;
  if (issue.code === 'too_small' && issue.input === '') return 'must not be empty';
  if (typeof issue.input !== 'number') return undefined;
  if (issue.code === 'too_small') return `takes ${issue.inclusive ? 'at least' : 'over'} ${issue.minimum}, ${given}`;
  if (issue.code === 'too_big') return `takes ${issue.inclusive ? 'at most' : 'under'} ${issue.maximum}, ${given}`;
  return undefined;
}

function shown(value: unknown): string {
  if (value === null) return 'an empty value';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'keys and values';
  // It may hold a secret, and a mistake in a reloaded file is logged.
  if (typeof value === 'string' && value.includes('://')) return 'an address';
  return typeof value === 'string' ? `"${value.length > 40 ? `${value.slice(0, 40)}...` : value}"` : String(value);
}

function keyOf(path: Path): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : `${index > 0 ? '.' : ''}${String(step)}`))
    .join('');
}

/** The node at `path`, and where its key starts; for a key that is missing, where the nearest one above it does. */
function locate(document: Document, path: Path): { node: unknown; offset: number } {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    node = isSeq(node) ? node.items[step as number] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  return { node, offset };
}
