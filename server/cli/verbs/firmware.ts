import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { done, driveVerb } from '../drive-verb.js';
import { readInput } from '../input.js';
import { integer, unsigned } from '../options.js';

const MAX_IMAGE_BYTES = 256 * 2 ** 20;

interface DownloadFlags {
  fw: string;
  xfer: number;
  offset: number;
  progress?: boolean;
  ignoreOvr?: boolean;
}

export const fwDownload = driveVerb<DownloadFlags>({
  examples: ['fw-download i2c:3 --fw image.bin --allow-write'],
  alters: true,
  alsoShortO: '--offset',
  options: (command) =>
    command
      .requiredOption('-f, --fw <file>', 'the image')
      .option('-x, --xfer <bytes>', 'the size of each piece', integer(4, MAX_ADMIN_DATA), MAX_ADMIN_DATA)
      .option('-O, --offset <dwords>', 'where in the image the file belongs', unsigned(30), 0)
      .option('-p, --progress', 'show progress also where standard error is no terminal')
      .option('-i, --ignore-ovr', 'go on when the drive has a piece already, as after a download that broke off'),
  async run(drive, { fw, xfer, offset, progress, ignoreOvr }, terminal) {
    const image = await readInput(terminal, fw, MAX_IMAGE_BYTES);
    const printsLines = progress && !terminal.host.stderr.isTTY;
    let printedPercent = -1;
    const onProgress = (sent: number, total: number): void => {
      terminal.progress('Sending', sent, total);
      const percent = Math.floor((100 * sent) / total);
      if (printsLines && percent > printedPercent) terminal.note(`Sending: ${percent} %`);
      printedPercent = percent;
    };
    await drive.firmware.download(image, { offset: offset * 4, pieceSize: xfer, ignoreOverlap: ignoreOvr, onProgress });
    return done(`Sent ${image.length} bytes; fw-commit puts them in a slot`, { bytes: image.length });
  },
});

/** By commit action. */
const OUTCOMES: Readonly<Record<number, string>> = {
  0: 'The firmware is in its slot',
  3: 'The firmware is active',
  6: 'The image is in the boot partition',
  7: 'The boot partition is the active one',
};

export const fwCommit = driveVerb<{ slot: number; action: number; bpid?: number }>({
  examples: ['fw-commit i2c:3 --slot 2 --action 1 --allow-write'],
  alters: true,
  options: (command) =>
    command
      .option('-s, --slot <slot>', '0 lets the drive choose', integer(0, 7), 0)
      .requiredOption(
        '-a, --action <action>',
        '0 replace, 1 replace and activate at reset, 2 activate at reset, 3 activate now, ' +
          '6 replace a boot partition, 7 make one active',
        integer(0, 7),
      )
      .option('-b, --bpid <partition>', 'the boot partition', integer(0, 1)),
  destroys: () => "changes the drive's firmware",
  async run(drive, { slot, action, bpid }) {
    const reset = await drive.firmware.commit(slot, action, bpid);
    const outcome = OUTCOMES[action] ?? 'The firmware becomes active at the next reset';
    return done(reset ? `The firmware needs a ${reset} reset to become active` : outcome, { reset_needed: reset });
  },
});
