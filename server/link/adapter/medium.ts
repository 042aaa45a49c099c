import { limitedNotes } from '../helper/program.js';
import { Backoff } from '../helper/restarter.js';
import { withoutPassingLacks } from '../helper/steady-medium.js';
import type { LinkContext } from '../kind.js';
import type { Medium } from '../link.js';
import { SmbusMedium } from '../smbus-medium.js';
import { HelperAdapter } from './helper-adapter.js';

const PAUSE = { firstMs: 500, longestMs: 10_000 };

export function openAdapterMedium(
  { program, port }: { program: string; port: string | null },
  { bus, note, remember, onClosing }: LinkContext,
): Medium {
  const { clock } = bus;
  const kept = remember(bus.name, () => ({ backoff: new Backoff(clock, PAUSE), note: limitedNotes(clock, note) }));
  const adapter = new HelperAdapter({ program, port, clock, note: kept.note }, kept.backoff, onClosing);
  return withoutPassingLacks(new SmbusMedium(adapter, bus));
}
