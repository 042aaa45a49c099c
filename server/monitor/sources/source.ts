import type { Drive } from '../../requester/drive.js';
import type { FdpEventLog } from '../../requester/fdp-logs.js';
import type { Urgency } from '../bus-budget.js';
import type { NewEvents } from '../event-reader.js';
import type { Facts, ScopeId, Topic } from '../facts.js';

/** One FDP Events log. `key` names its cursor in the store. */
export interface EventLogName {
  log: FdpEventLog;
  group: number;
  key: string;
}

/** What a source may ask of the collector that runs it. */
export interface SourceContext {
  drive: Drive;
  facts: Facts;
  /** The entries of the log as they were last stored. */
  cursor(name: EventLogName): readonly string[] | null;
  /** Stores them once the drive has been seen to be the same. */
  storeEvents(name: EventLogName, news: NewEvents): Promise<void>;
}

/** Something that the collector keeps a fact of, for each scope that the drive has. */
export interface Source<T = unknown> extends Topic<T> {
  urgency: Urgency;
  watch: 'refresh' | 'slow' | 'once';
  /** What it takes of the drive. By default Identify Controller, which says what else may be asked. */
  takes?: 'admin' | 'mctp' | 'nothing';
  /** Why the drive's own lists rule it out, or null. */
  lack?(context: SourceContext): Promise<string | null>;
  /** False while it waits for another fact. */
  isReady?(facts: Facts, id: ScopeId): boolean;
  read(context: SourceContext, id: ScopeId): Promise<T>;
}
