import type { Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { askMctpd, MAX_REPLY_BYTES } from '../mctpd.js';
import type { Busctl, MctpdEndpoint } from '../mctpd.js';
import type { Destination } from './destination.js';
import { RemoteShell } from './remote-shell.js';

const STATUS = /^nvme-mi-status (\d+)$/;
const CALL_LIMIT_MS = 20_000;

/** Asks another machine's mctpd. That takes only its shell and busctl, and so no compiler. */
export async function askRemoteMctpd(
  destination: Destination,
  { clock, note }: { clock: Clock; note: (text: string) => void },
): Promise<MctpdEndpoint[]> {
  let takeLine: (text: string) => void = () => {};
  let fail: (reason: NvmeMiError) => void = () => {};
  const failed = new Promise<never>((_, reject) => (fail = reject));
  const shell = new RemoteShell(destination, {
    clock,
    note,
    maxLineBytes: MAX_REPLY_BYTES,
    onLine: (text) => takeLine(text),
    onEnd: fail,
  });
  let cancelLimit = (): void => {};

  // The arguments are constants of ours. The reply is one line, and the first of a complaint is enough.
  const busctl: Busctl = (args) =>
    new Promise((resolve) => {
      let output = '';
      takeLine = (text) => {
        const status = STATUS.exec(text)?.[1];
        if (status === undefined) output ||= text;
        else resolve({ status: Number(status), output });
      };
      cancelLimit();
      cancelLimit = clock.after(CALL_LIMIT_MS, () =>
        fail(
          new NvmeMiError(
            'link',
            'mctpd-failed',
            `busctl on ${shell.name} did not end within ${CALL_LIMIT_MS / 1000} s`,
          ),
        ),
      );
      shell.send(`busctl ${args.join(' ')} </dev/null 2>&1; printf '\\nnvme-mi-status %d\\n' $?`);
    });

  try {
    return await Promise.race([failed, shell.machine.then(() => askMctpd(busctl))]);
  } finally {
    cancelLimit();
    await shell.stop();
  }
}
