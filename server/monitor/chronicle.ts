import type { DriveState } from '../../shared/api/drive.js';
import type { DriveEvent } from '../../shared/api/events.js';
import { toJson } from '../../shared/json.js';
import { explainFdpEvent } from '../../shared/present/fdp-events.js';
import type { NewEvents } from './event-reader.js';
import type { EventLogName } from './sources/source.js';

// The events of a drive's history, in words.

export type Told = Pick<DriveEvent, 'kind' | 'title' | 'message'> &
  Partial<Pick<DriveEvent, 'advice' | 'log' | 'fdp' | 'endurance_group'>>;

export function inserted(model: string | null, serial: string, slot: string): Told {
  const message = `${model ?? 'A drive'} with serial number ${serial} is in slot ${slot}.`;
  return { kind: 'inserted', title: 'Drive found', message };
}

export function firmwareChanged(earlier: string, now: string): Told {
  return { kind: 'firmware', title: 'Firmware changed', message: `The firmware went from ${earlier} to ${now}.` };
}

export function powerCycled(count: bigint): Told {
  return { kind: 'power-cycle', title: 'Power cycle', message: `The drive's count of power cycles is now ${count}.` };
}

export function countersReset(endurance_group: number): Told {
  const message = 'The FDP counters went back, as they do when the FDP feature is set anew.';
  return { kind: 'counter-reset', title: 'FDP counters reset', message, endurance_group };
}

export function stateChanged(state: DriveState, reasons: readonly string[]): Told {
  const message = reasons.length > 0 ? `${reasons.join('. ')}.` : 'Nothing is wrong any more.';
  return { kind: 'state', title: `State: ${state}`, message };
}

export function fdpEventsTold({ log, group: endurance_group }: EventLogName, { fresh, gap }: NewEvents): Told[] {
  const lost: Told = {
    kind: 'fdp-gap',
    title: 'Events lost',
    message: `The ${log} event log filled up between two reads, so the drive may have dropped events that were never seen.`,
    advice: 'Poll more often, or enable fewer event types.',
  };
  const read = fresh.map((event): Told => ({ kind: 'fdp', fdp: toJson(event), ...explainFdpEvent(event) }));
  return [...(gap ? [lost] : []), ...read].map((told) => ({ ...told, log, endurance_group }));
}
