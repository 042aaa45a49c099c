import type { Alert } from '../../shared/api/alerts.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import type { ReceiverSettings } from '../config/alert-settings.js';
import { post } from '../outgoing.js';
import type { Notice } from './notice.js';
import { Sender } from './sender.js';

export interface TrialOptions {
  chassis: string;
  publicUrl: string;
  clock: Clock;
}

function testAlert(raised_at: string): Alert {
  const subject = { id: 0, drive_id: 'test', identity: 'test', serial: 'TEST', model: null };
  const reason = 'This is a test message from nvme-mi. No drive has a fault';
  const times = { raised_at, cleared_at: null, acknowledged_at: null };
  return { ...subject, kind: 'warning', severity: 'warning', reason, causes: [], ...times };
}

/** Sends a test alert once, past any queue. Gives why that failed, or null. */
export async function tryReceiver(receiver: ReceiverSettings, options: TrialOptions): Promise<string | null> {
  const { chassis, publicUrl, clock } = options;
  const at = isoTime(clock.wallMs());
  const raised: Notice = { event: 'raised', at, chassis, slot: null, alert: testAlert(at) };
  const cleared: Notice = { ...raised, event: 'cleared', alert: { ...raised.alert, cleared_at: at } };
  // A program would hold the alert open. Alertmanager lets it lapse, and would tell nobody of one that ended at once.
  const notices = receiver.format === 'json' ? [raised, cleared] : [raised];
  const sender = new Sender(receiver, clock, post);
  for (const notice of notices) {
    const outcome = await sender.attempt([notice], publicUrl);
    if (outcome.result !== 'delivered') return outcome.reason;
  }
  return null;
}
