import type { ErrorCode } from '../error-codes.js';
import type { Json } from '../json.js';
import type { Field, FieldNode, Struct } from '../layout/index.js';
import type { ControllerSummary } from '../nvme/controller-summary.js';
import { present } from '../present/structure.js';
import type { Presentation, Structure } from '../present/structure.js';
import type { Series } from './series.js';

/** What a page describes. A drive has one copy of it for each of these. */
export type PageScope = 'subsystem' | 'controller' | 'endurance-group' | 'namespace';

/** How Identify Controller tells that a drive has a page. */
export interface Need {
  isMet(controller: ControllerSummary): boolean;
  /** Follows the words "This drive". */
  lack: string;
  /** With a code, a verb fails with it and sends nothing. Without, a page that is asked for by name is tried anyway. */
  code?: ErrorCode;
}

/** A verb that reads the page and prints it. A page that needs more options has its verb in `server/cli/verbs/`. */
export interface PageVerb {
  /** By default the page's own. */
  name?: string;
  summary: string;
  examples: readonly string[];
  /** An option besides the one that its scope brings. */
  takes?: 'namespace' | 'command-set';
  /** nvme-cli's flags for its options, where they differ from ours: `{ '-g, --group-id': '--endgrp-id' }`. */
  synonyms?: Readonly<Record<string, string>>;
  /** nvme-cli's flags for what the verb does anyway. */
  implied?: readonly string[];
  /** What nvme-cli's JSON has under the name of the device. */
  underDevice?(bytes: Uint8Array): object;
}

interface Declared<T, Name extends string> {
  /** Names it in `decode --as`, the API and the metrics. */
  name: Name;
  layout: Struct<T>;
  scope: PageScope;
  needs?: Need;
  /** All that follows its last field is reserved, so a snapshot on a slow bus stops where the zeros begin. */
  zeroFilled?: boolean;
  verb?: PageVerb;
  show?: Presentation<T>;
}

interface DeclaredLog<T, Name extends string> extends Declared<T, Name> {
  lid: number;
  /** The UUID selects a vendor's definition of the identifier. The layout's `log_page_guid` must hold the GUID. */
  vendor?: { name: string; uuid: string; guid: string };
  /** The values of the log specific field that each select a page of their own. */
  lsp?: readonly number[];
  /** The drive refuses it for an endurance group that has FDP off. */
  whileFdpIsOn?: boolean;
  /** The first bytes, which are all that is worth watching. */
  usedBytes?: number;
  /** For a page that says how long it is: its size, as far as these first bytes tell. */
  sizeIn?(bytes: Uint8Array): number;
  /** What a drive that refuses parts must be asked for, when that is not the layout's size. */
  wholeBytes?(controller: ControllerSummary): number;
  /** The layout is its header alone, and the rest may take minutes. `readLong` reads it. */
  long?: boolean;
  /** Otherwise a page of zeros is no reading. A page of ones never is. */
  mayBeZeros?: boolean;
  /** Reading takes it from the host, so it is read only when asked for by name. */
  consumes?: boolean;
  /** The monitor reads it at each refresh, every few minutes, or when it first sees the drive. By default it does not. */
  watch?: 'refresh' | 'slow' | 'once';
  /** The metrics of a watched page. */
  series?: readonly Series<Json<T>>[];
}

interface DeclaredIdentify<T, Name extends string> extends Declared<T, Name> {
  /** Each CNS that returns this layout. The verb sends the first. */
  cns: readonly [number, ...number[]];
  csi?: number;
}

/** What takes the place of the layout, so that pages of different types fit in one list. */
interface Derived<T> {
  /** Of the layout, without any list at its end. */
  size: number;
  structure: Structure;
  /** Bytes past the end read as zero. */
  read(bytes: Uint8Array): T;
  /** The label and text of each plain field of a value that has been through JSON, as the API gives it. */
  rowsOf(json: object): [label: string, text: string][];
}

export type LogPage<T = unknown, Name extends string = string> = Derived<T> &
  Omit<DeclaredLog<T, Name>, 'layout' | 'show' | 'series'> & { series: readonly Series<unknown>[] };

export type IdentifyPage<T = unknown, Name extends string = string> = Derived<T> &
  Omit<DeclaredIdentify<T, Name>, 'layout' | 'show'>;

function nodesOf<T>(layout: Struct<T>, json: object): FieldNode[] {
  return Object.entries(layout.fields as Record<string, Field<unknown>>).flatMap(([key, field]) => {
    const value = (json as Record<string, unknown>)[key];
    if (value === undefined || typeof value === 'object') return [];
    // In JSON a wide counter is a string.
    const isCounter = typeof field.read(new Uint8Array(), 0) === 'bigint';
    const text = field.show(isCounter ? BigInt(value as string) : value);
    return [{ key, label: field.label, offset: field.offset, size: field.size, text }];
  });
}

function derived<T>(layout: Struct<T>, show?: Presentation<T>): Derived<T> {
  return {
    size: layout.size,
    structure: present(layout, show),
    read: (bytes) => layout.read(bytes),
    rowsOf: (json) =>
      nodesOf(layout, json)
        .filter((node) => !show?.hides?.(node))
        .map(({ label, text }) => [label, text ?? '']),
  };
}

export function logPage<T, const Name extends string>(page: DeclaredLog<T, Name>): LogPage<T, Name> {
  const { layout, show, series = [], ...rest } = page;
  return { ...rest, ...derived(layout, show), series };
}

export function identifyPage<T, const Name extends string>(page: DeclaredIdentify<T, Name>): IdentifyPage<T, Name> {
  const { layout, show, ...rest } = page;
  return { ...rest, ...derived(layout, show) };
}

export function guidIn(page: LogPage, bytes: Uint8Array): string | undefined {
  return (page.read(bytes) as { log_page_guid?: string }).log_page_guid;
}

/** Whether these bytes, from the start of a log, carry the GUID of this vendor's page. */
export function isVendorsPage(page: LogPage, bytes: Uint8Array): boolean {
  return page.vendor !== undefined && guidIn(page, bytes) === page.vendor.guid;
}

/** What a drive sends in place of a page that it could not fetch, or null for bytes that can be true. */
export function fillerIn(bytes: Uint8Array, { mayBeZeros = false } = {}): 'zeros' | 'ones' | null {
  if (bytes.length === 0) return null;
  if (bytes.every((byte) => byte === 0xff)) return 'ones';
  return !mayBeZeros && bytes.every((byte) => byte === 0) ? 'zeros' : null;
}
