import { onTestFinished } from 'vitest';
import { VirtualClock } from '../../firmware-sim/index.js';
import { SAMPLE_COLUMNS } from '../../server/store/sample.js';
import { Store } from '../../server/store/store.js';

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
export const BLANK = {
  ...Object.fromEntries(SAMPLE_COLUMNS.map((column) => [column, null])),
  ...{ count: 1, gap_before: false, sensors: [], host_bytes: 0, media_bytes: 0 },
};

/** A virtual clock whose wall time is wrong by `wrongByMs`. */
export class SettableClock extends VirtualClock {
  wrongByMs = 0;

  wallMs() {
    return super.wallMs() + this.wrongByMs;
  }
}

/** A store in virtual time with one drive, `drive`. */
export function storeRig(folder, { retention = {}, wrongByMs = 0, boot = null } = {}) {
  const clock = Object.assign(new SettableClock(), { wrongByMs });
  const kept = { raw_hours: 2, minute_days: 1, hour_days: 3, event_days: 1, ...retention };
  const rig = {
    clock,
    boot,
    start() {
      rig.store = new Store(folder, kept, clock, rig.boot);
      rig.store.noteDrive('drive', 'slot', 'serial', 'model');
    },
    /** `whileDown` runs between the two. */
    async restart(whileDown = () => {}) {
      await rig.store.close();
      await whileDown();
      rig.start();
    },
    async record(count, intervalMs, own = {}) {
      for (let done = 0; done < count; done++) {
        rig.store.addSample('drive', { ...BLANK, at_ms: clock.wallMs(), ...own });
        await clock.advance(intervalMs);
      }
    },
    tell: (title) =>
      rig.store.addEvents('drive', [{ kind: 'state', title, at: new Date(clock.wallMs()).toISOString() }]),
    /** Oldest first. */
    events: async () => (await rig.store.events('drive', { limit: 1000 })).reverse(),
    async samples(identity = 'drive') {
      const samples = [];
      for await (const page of rig.store.historyPages(identity, 0, Infinity)) samples.push(...page);
      return samples;
    },
    /** How many refreshes the history stands for, rolled up or not. */
    async refreshes() {
      const samples = await rig.store.samples('drive', { fromMs: 0, toMs: 1e15, maxSamples: 1e13 });
      return samples.reduce((sum, { count }) => sum + count, 0);
    },
  };
  rig.start();
  onTestFinished(() => rig.store.close());
  return rig;
}
