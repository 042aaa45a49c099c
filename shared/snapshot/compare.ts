import { hex, paddedSlice, toHex } from '../bytes.js';
import type { FieldNode } from '../layout/index.js';
import { MI_OPCODE } from '../mi/commands.js';
import { CNS, IDENTIFY_SIZE } from '../nvme/admin.js';
import { byteRangeText, fieldsOf } from './fields.js';
import { SavedDrive } from './saved-drive.js';
import { isAdmin, keyOf } from './snapshot.js';
import type { Answer, Ask, Entry, Given, Snapshot } from './snapshot.js';
import { answerText } from './words.js';

export interface FieldDifference {
  /** The keys down to the field, joined by dots, or a range of bytes that no field covers. */
  field: string;
  label: string;
  /** Null where that side has no such field. */
  left: string | null;
  right: string | null;
}

export interface PageDifference {
  page: string;
  ask: string;
  fields: FieldDifference[];
}

export interface Comparison {
  /** How many questions both sides answered alike. */
  same: number;
  different: PageDifference[];
  /** Those to which the other side's answer is not known. */
  only_left: Omit<PageDifference, 'fields'>[];
  only_right: Omit<PageDifference, 'fields'>[];
}

const SHOWN_BYTES = 16;
const SHOWN_RANGES = 8;

type Leaf = Pick<FieldNode, 'label' | 'offset' | 'size' | 'text'>;

/** By path. Siblings that share a key, as the records of a VPD do, are numbered. */
function leavesOf(
  nodes: readonly FieldNode[],
  path = '',
  label = '',
  leaves = new Map<string, Leaf>(),
): Map<string, Leaf> {
  const seen = new Map<string, number>();
  for (const node of nodes) {
    const earlier = seen.get(node.key) ?? 0;
    seen.set(node.key, earlier + 1);
    const own = `${path}${node.key}${earlier > 0 ? `#${earlier + 1}` : ''}`;
    if (node.children) leavesOf(node.children, `${own}.`, `${label}${node.label}, `, leaves);
    else leaves.set(own, { ...node, label: label + node.label });
  }
  return leaves;
}

/** Runs of bytes that differ where no field has said so. */
function otherBytes(left: Uint8Array, right: Uint8Array, told: readonly Leaf[]): FieldDifference[] {
  const isTold = new Uint8Array(left.length);
  for (const { offset, size } of told) isTold.fill(1, offset, offset + size);
  const differs = (at: number): boolean => left[at] !== right[at] && !isTold[at];
  const runs: FieldDifference[] = [];
  let unshown = 0;
  for (let at = 0; at < left.length; at++) {
    if (!differs(at)) continue;
    if (runs.length === SHOWN_RANGES) {
      unshown++;
      continue;
    }
    const start = at;
    while (at + 1 - start < SHOWN_BYTES && differs(at + 1)) at++;
    const field = byteRangeText(start, at + 1 - start);
    runs.push({
      field,
      label: field,
      left: toHex(left.subarray(start, at + 1)),
      right: toHex(right.subarray(start, at + 1)),
    });
  }
  const rest = { field: 'more bytes', label: `${unshown} more bytes differ`, left: null, right: null };
  return unshown > 0 ? [...runs, rest] : runs;
}

function differencesInData(ask: Ask, left: Given, right: Given): FieldDifference[] {
  const lengths = [left, right].filter(({ partial }) => partial).map(({ data }) => data.length);
  const whole = Math.max(left.data.length, right.data.length, ask.kind === 'identify' ? IDENTIFY_SIZE : 0);
  const length = Math.min(whole, ...lengths);
  const [leftBytes, rightBytes] = [paddedSlice(left.data, 0, length), paddedSlice(right.data, 0, length)];
  const [ofLeft, ofRight] = [leavesOf(fieldsOf(ask, leftBytes)), leavesOf(fieldsOf(ask, rightBytes))];

  const differences: FieldDifference[] = [];
  // That of a data structure or a poll only counts what follows.
  const hasValue = ask.kind === 'feature' || ask.opcode === MI_OPCODE.configurationGet;
  if (hasValue && (left.result ?? 0) !== (right.result ?? 0)) {
    differences.push({
      field: 'value',
      label: 'Value',
      left: hex(left.result ?? 0, 8),
      right: hex(right.result ?? 0, 8),
    });
  }
  const told: Leaf[] = [];
  for (const field of new Set([...ofLeft.keys(), ...ofRight.keys()])) {
    const [one, other] = [ofLeft.get(field), ofRight.get(field)];
    if (one?.text === other?.text) continue;
    told.push(...[one, other].filter((leaf) => leaf !== undefined));
    differences.push({
      field,
      label: (one ?? other)?.label ?? field,
      left: one?.text ?? null,
      right: other?.text ?? null,
    });
  }
  // A VPD's fields move with the length of each text, and its checksums follow them.
  const isExplained = differences.length > 0 && (ask.kind === 'vpd' || ask.kind === 'eeprom');
  return isExplained ? differences : [...differences, ...otherBytes(leftBytes, rightBytes, told)];
}

function differencesIn(ask: Ask, left: Answer, right: Answer): FieldDifference[] {
  if ('data' in left && 'data' in right) return differencesInData(ask, left, right);
  const isSameFailure = 'failed' in left && 'failed' in right && left.failed.code === right.failed.code;
  if (isSameFailure || answerText(left) === answerText(right)) return [];
  return [{ field: 'outcome', label: 'Outcome', left: answerText(left), right: answerText(right) }];
}

/** Drives number their controllers as they like, so the two that the targets name are compared with each other. */
function asAskedOf(to: SavedDrive, from: SavedDrive, ask: Ask): Ask {
  if (!isAdmin(ask) && ask.kind !== 'pcie') return ask;
  const swapped = (id = 0): number => {
    if (id === from.defaultController) return to.defaultController;
    return id === to.defaultController ? from.defaultController : id;
  };
  const named = ask.cns === CNS.commandSets ? { cntid: swapped(ask.cntid) } : {};
  return { ...ask, ...named, controller: swapped(ask.controller) };
}

/** Every answer of either, beside the other's to the same question. */
export function compareSnapshots(leftSnapshot: Snapshot, rightSnapshot: Snapshot): Comparison {
  const [left, right] = [new SavedDrive(leftSnapshot), new SavedDrive(rightSnapshot)];
  const comparison: Comparison = { same: 0, different: [], only_left: [], only_right: [] };
  const titleOf = ({ name, ask }: Entry): Omit<PageDifference, 'fields'> => ({ page: name, ask: keyOf(ask) });
  // A link without an endpoint would differ in every message, which its first has said already.
  const answerOf = (side: SavedDrive, ask: Ask): Answer | null => {
    const answer = side.answer(ask);
    return answer && 'failed' in answer ? side.find(ask) : answer;
  };
  function add(entry: Entry, ofLeft: Answer | null, ofRight: Answer | null): void {
    if (!ofLeft || !ofRight) return void (ofLeft ? comparison.only_left : comparison.only_right).push(titleOf(entry));
    const fields = differencesIn(entry.ask, ofLeft, ofRight);
    if (fields.length === 0) comparison.same++;
    else comparison.different.push({ ...titleOf(entry), fields });
  }

  for (const entry of leftSnapshot.entries)
    add(entry, entry.answer, answerOf(right, asAskedOf(right, left, entry.ask)));
  for (const entry of rightSnapshot.entries) {
    const ask = asAskedOf(left, right, entry.ask);
    if (!left.find(ask)) add(entry, answerOf(left, ask), entry.answer);
  }
  return comparison;
}
