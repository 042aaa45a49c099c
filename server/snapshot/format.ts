import { createHash } from 'node:crypto';
import { z } from 'zod';
import { InputError } from '../../shared/errors.js';
import { ASK_FIELDS, ENDINGS, PATHS } from '../../shared/snapshot/snapshot.js';
import type { Answer, Ask, Entry, Snapshot } from '../../shared/snapshot/snapshot.js';
import { printableJson } from '../../shared/text.js';

// A snapshot as lines of JSON: a first line, one for each entry, and a last one. docs/snapshots.md describes them.

const FORMAT = 'nvme-mi-snapshot';
const VERSION = 1;
export const MAX_ENTRIES = 100_000;
/** Only `data` is long. */
const MAX_TEXT = 2048;

const unsigned = (bits: number): z.ZodInt =>
  z
    .int()
    .min(0)
    .max(2 ** bits - 1);
const text = z.string().max(MAX_TEXT);

// Keys and kinds that are not known here are passed over, so that a later release may add some within this version.
const firstLine = z.object({
  taken: z.iso.datetime(),
  tool: text,
  target: text.nullable(),
  path: z.enum(PATHS),
  controller: unsigned(16).nullable(),
  namespace: unsigned(32).nullable(),
  basic_address: unsigned(7).nullable(),
  vpd_address: unsigned(7).nullable(),
  checks_pec: z.boolean(),
  anonymised: z.boolean(),
});

const WIDTHS: Readonly<Record<Exclude<keyof Ask, 'kind'>, number>> = {
  ...{ controller: 16, nsid: 32, csi: 8, uuid_index: 7, cns: 8, cntid: 16, cnssid: 16, lid: 8, lsp: 7, lsi: 16 },
  ...{ fid: 8, sel: 3, cdw11: 32, opcode: 8, dw0: 32, dw1: 32, command: 8, message_type: 8 },
};
const askFields = Object.entries(WIDTHS).map(([field, bits]) => [field, unsigned(bits).optional()] as const);

const entryLine = z.object({
  name: text,
  ask: z.object({ kind: text, ...Object.fromEntries(askFields) }),
  data: z.string().optional(),
  result: unsigned(32).optional(),
  partial: z.boolean().optional(),
  refused: z
    .object({
      layer: z.enum(['nvme', 'mi', 'mctp']),
      status: unsigned(15).min(1),
      byte: unsigned(16).optional(),
      bit: unsigned(3).optional(),
      inferred: z.boolean().optional(),
    })
    .refine(({ layer, status }) => layer === 'nvme' || status <= 0xff, { path: ['status'] })
    .optional(),
  failed: z
    .object({
      layer: z.enum(['link', 'smbus', 'mctp', 'mi', 'nvme']),
      code: z.string().regex(/^[a-z0-9-]{1,64}$/),
      message: text,
      hint: text.nullable(),
    })
    .optional(),
});

const lastLine = z.object({ ending: z.enum(ENDINGS), sha256: z.string() });

function digestOf(lines: readonly string[]): string {
  const hash = createHash('sha256');
  for (const line of lines) hash.update(line).update('\n');
  return hash.digest('hex');
}

function answerJson(answer: Answer): object {
  if ('refused' in answer) return answer;
  if ('failed' in answer) {
    const { message, hint } = answer.failed;
    return { failed: { ...answer.failed, message: message.slice(0, MAX_TEXT), hint: hint && hint.slice(0, MAX_TEXT) } };
  }
  const { data, result, partial } = answer;
  return { result: result || undefined, partial: partial || undefined, data: Buffer.from(data).toString('hex') };
}

export function formatSnapshot({ origin, entries, ending }: Snapshot): string {
  const lineOf = (value: object): string => printableJson(JSON.stringify(value));
  const lines = [
    lineOf({ format: FORMAT, version: VERSION, ...origin }),
    ...entries.map(({ name, ask, answer }) => lineOf({ name, ask, ...answerJson(answer) })),
  ];
  return [...lines, lineOf({ ending, sha256: digestOf(lines) }), ''].join('\n');
}

export function damagedError(name: string, why: string): InputError {
  return new InputError(
    'bad-snapshot',
    `${name} is damaged: ${why}`,
    'Copy it again, as binary, from where it was saved',
  );
}

export function cutShortError(name: string): InputError {
  const hint = 'Copy it again from where it was saved. A snapshot that Ctrl-C or a dying drive ended is still whole';
  return new InputError('bad-snapshot', `${name} is cut short: its end is missing`, hint);
}

function jsonOf(line = ''): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Judged from its first bytes, before anything large is parsed. */
export function checkStart(name: string, start: string): void {
  const opening = `{"format":"${FORMAT}","version":`;
  const trimmed = start.trimStart().slice(0, 256).replace(/\s/g, '');
  if (trimmed !== '' && opening.startsWith(trimmed)) throw cutShortError(name);
  if (!trimmed.startsWith(opening)) {
    const why = trimmed === '' ? 'is empty' : 'is not a snapshot';
    throw new InputError(
      'not-a-snapshot',
      `${name} ${why}`,
      '`nvme-mi snapshot` makes one; `nvme-mi decode` reads dumps',
    );
  }
  const version = parseInt(trimmed.slice(opening.length, opening.length + 9));
  if (version > VERSION) {
    const message = `${name} is a snapshot of version ${version}, and this release reads up to version ${VERSION}`;
    throw new InputError('newer-snapshot', message, 'Upgrade nvme-mi');
  }
  if (version !== VERSION) throw damagedError(name, 'it names no version');
}

/** At most one more than a snapshot may have, without any that are blank. */
function linesOf(content: string): string[] {
  const lines = [];
  for (const [line] of content.matchAll(/\S[^\r\n]*/g)) {
    if (lines.push(line.trimEnd()) > MAX_ENTRIES + 2) break;
  }
  return lines;
}

/** `name` is the file's, for messages. Throws an `InputError` that says what is wrong. */
export function parseSnapshot(name: string, content: string): Snapshot {
  checkStart(name, content);
  const lines = linesOf(content);
  if (lines.length > MAX_ENTRIES + 2) {
    throw new InputError('too-large', `${name} has more than the limit of ${MAX_ENTRIES} entries`);
  }
  const lastText = lines.pop() ?? '';
  const last = lastLine.safeParse(lastText.length <= MAX_TEXT ? jsonOf(lastText) : undefined);
  if (!last.success) {
    const hadEnded = lines.some((line) => line.startsWith('{"ending":'));
    const isWhole = lastText.startsWith('{"ending":') && lastText.endsWith('}');
    throw hadEnded || isWhole ? damagedError(name, 'its last line is not that of a snapshot') : cutShortError(name);
  }
  if (last.data.sha256 !== digestOf(lines)) throw damagedError(name, 'its SHA-256 is not that of its lines');

  function parseLine<T>(schema: z.ZodType<T>, index: number): T {
    const parsed = schema.safeParse(jsonOf(lines[index]));
    if (parsed.success) return parsed.data;
    const key = parsed.error.issues[0]?.path.join('.');
    throw damagedError(name, `line ${index + 1} ${key ? `has a wrong ${key}` : 'is not a JSON object'}`);
  }

  function entryAt(index: number): Entry[] {
    const { name: label, ask, data, result, partial, refused, failed } = parseLine(entryLine, index);
    if (!Object.hasOwn(ASK_FIELDS, ask.kind)) return [];
    const entry = { name: label, ask: ask as Ask };
    if (refused) return [{ ...entry, answer: { refused } }];
    if (failed) return [{ ...entry, answer: { failed } }];
    const bytes = new Uint8Array(Buffer.from(data ?? '', 'hex'));
    if (2 * bytes.length !== data?.length) throw damagedError(name, `line ${index + 1} has a wrong data`);
    return [{ ...entry, answer: { data: bytes, result, partial } }];
  }

  const origin = parseLine(firstLine, 0);
  const entries = lines.flatMap((_, index) => (index === 0 ? [] : entryAt(index)));
  return { origin, entries, ending: last.data.ending };
}
