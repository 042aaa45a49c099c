import { createHash } from 'node:crypto';
import { WEBHOOK } from '../config/alert-settings.js';
import type { ReceiverSettings } from '../config/alert-settings.js';
import { splitCredentials } from '../outgoing.js';

/** A password is left out, since a weak one could be guessed from its hash. */
function digestOf(address: string): string {
  return createHash('sha256').update(splitCredentials(address).url.href).digest('hex').slice(0, 16);
}

/** Each receiver by the key of its stored queue. A key holds no secret, and does not depend on the list's order. */
export function byQueueKey(receivers: readonly ReceiverSettings[]): Map<string, ReceiverSettings> {
  const keyed = new Map<string, ReceiverSettings>();
  for (const receiver of receivers) {
    const kind = receiver.name === WEBHOOK ? WEBHOOK : receiver.format;
    let key = `${kind}:${digestOf(receiver.url)}`;
    // Two receivers can differ in their headers alone.
    while (keyed.has(key)) key += '+';
    keyed.set(key, receiver);
  }
  return keyed;
}

const kindOf = (key: string): string => key.slice(0, key.indexOf(':'));

/** A receiver that goes as another of its format comes is taken for the same one, with its address put right. */
export function successions(before: readonly string[], after: readonly string[]): [from: string, to: string][] {
  const gone = before.filter((key) => !after.includes(key));
  const come = after.filter((key) => !before.includes(key));
  return come.flatMap((to): [string, string][] => {
    const index = gone.findIndex((from) => kindOf(from) === kindOf(to));
    return index < 0 ? [] : gone.splice(index, 1).map((from) => [from, to]);
  });
}
