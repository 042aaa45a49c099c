import type { Command } from 'commander';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import {
  COMMIT_ACTION,
  formatCommand,
  MAX_PLACEMENT_HANDLES,
  sanitizeCommand,
  selfTestCommand,
} from '../../../shared/nvme/admin-management.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { SELF_TEST_CODE } from '../../../shared/nvme/logs.js';
import { done, driveVerb } from '../drive-verb.js';
import { readInput } from '../input.js';
import { bigInteger, integer, listOf, unsigned } from '../options.js';
import type { Verb } from '../registry.js';
import { commandSetOption, namespaceOption } from './nvme-options.js';

const MAX_IMAGE_BYTES = 256 * 2 ** 20;
const namespaceText = (nsid: number): string => (nsid === ALL_NAMESPACES ? 'every namespace' : `namespace ${nsid}`);
const needsNamespace = (command: Command): Command => command.addOption(namespaceOption().makeOptionMandatory());

interface CreateFlags {
  nsze: bigint;
  ncap?: bigint;
  flbas?: number;
  dps?: number;
  nmic?: number;
  csi?: number;
  endgId?: number;
  phndls?: number[];
}

export const createNs = driveVerb<CreateFlags>({
  examples: ['create-ns sim:7 --nsze 4096', 'create-ns i2c:3 -s 0x100000 -f 0 --phndls 0,1,2 --allow-write'],
  alters: true,
  options: (command) =>
    command
      .requiredOption('-s, --nsze <blocks>', 'its size', bigInteger(64))
      .option('-c, --ncap <blocks>', 'its capacity (default: its size)', bigInteger(64))
      .option('-f, --flbas <value>', 'its LBA format', unsigned(8))
      .option('-d, --dps <value>', 'its protection settings', unsigned(8))
      .option('-m, --nmic <value>', '1 lets several controllers attach it', unsigned(8))
      .addOption(commandSetOption())
      .option('-e, --endg-id <id>', 'its endurance group', unsigned(16))
      .option(
        '-p, --phndls <list>',
        'the reclaim unit handle of each placement handle',
        listOf(unsigned(16), MAX_PLACEMENT_HANDLES),
      ),
  async run(drive, { nsze, ncap = nsze, flbas, dps, nmic, csi, endgId: endgid, phndls }) {
    const nsid = await drive.namespaces.create({ nsze, ncap, flbas, dps, nmic, endgid, phndls }, csi);
    return done(`Created namespace ${nsid}; attach it with attach-ns`, { nsid });
  },
});

export const deleteNs = driveVerb<{ namespaceId: number }>({
  examples: ['delete-ns sim:3 -n 2'],
  alters: true,
  options: needsNamespace,
  destroys: ({ namespaceId }) => `deletes ${namespaceText(namespaceId)} with its data`,
  run: (drive, { namespaceId }) =>
    drive.namespaces.delete(namespaceId).then(() => done(`Deleted ${namespaceText(namespaceId)}`)),
});

function attachment(action: 'attach' | 'detach', example: string): Verb {
  return driveVerb<{ namespaceId: number; controllers?: number[] }>({
    examples: [example],
    alters: true,
    options: (command) =>
      needsNamespace(command).option(
        '-c, --controllers <list>',
        "the controllers (default: the target's)",
        listOf(unsigned(16), 2047),
      ),
    destroys:
      action === 'detach' ? ({ namespaceId }) => `takes namespace ${namespaceId} away from its host` : undefined,
    async run(drive, { namespaceId, controllers }) {
      const ids = controllers ?? [await drive.controllerId()];
      await drive.namespaces[action](namespaceId, ids);
      return done(
        `Namespace ${namespaceId} is ${action === 'attach' ? 'attached to' : 'detached from'} controller ${ids.join(', ')}`,
      );
    },
  });
}

export const attachNs = attachment('attach', 'attach-ns i2c:3 -n 1 -c 0,1 --allow-write');
export const detachNs = attachment('detach', 'detach-ns sim:3 -n 1 -c 1');

export const format = driveVerb<{
  namespaceId: number;
  lbaf: number;
  ses?: number;
  pi?: number;
  pil?: number;
  ms?: number;
}>({
  examples: ['format sim:2 -n 1 --lbaf 1 --pi 1'],
  alters: true,
  options: (command) =>
    needsNamespace(command)
      .requiredOption('-l, --lbaf <index>', 'the LBA format; `id-ns` lists them', integer(0, 63))
      .option('-s, --ses <kind>', 'secure erase: 1 user data, 2 cryptographic', integer(0, 7))
      .option('-i, --pi <type>', 'the protection type', integer(0, 7))
      .option('-p, --pil <first>', '1 puts protection information first in the metadata', integer(0, 1))
      .option('-m, --ms <extended>', '1 puts metadata at the end of each block', integer(0, 1)),
  destroys: ({ namespaceId }) => `erases ${namespaceText(namespaceId)}`,
  async run(drive, { namespaceId: nsid, lbaf, ses, pi, pil, ms }) {
    await drive.admin.send(
      formatCommand({ nsid, lbaf: lbaf & 0xf, lbafu: lbaf >> 4, ses, pi, pil: pil === 1, mset: ms === 1 }),
    );
    return done(`Formatted ${namespaceText(nsid)}`);
  },
});

export const sanitize = driveVerb<{ sanact: number; ause?: boolean; owpass?: number; ovrpat?: number }>({
  examples: ['sanitize sim:2 --sanact 2'],
  alters: true,
  options: (command) =>
    command
      .requiredOption(
        '-a, --sanact <action>',
        '1 exit failure mode, 2 block erase, 3 overwrite, 4 crypto erase',
        integer(1, 7),
      )
      .option('-u, --ause', 'allow an unrestricted exit after a failure')
      .option('-n, --owpass <count>', 'overwrite passes', integer(0, 15))
      .option('-p, --ovrpat <pattern>', 'overwrite pattern', unsigned(32)),
  destroys: () => 'erases all data on the drive, and cannot be stopped',
  async run(drive, { sanact, ause, owpass, ovrpat }) {
    await drive.admin.send(sanitizeCommand({ sanact, ause, owpass, ovrpat }));
    return done('The sanitize has started; sanitize-log shows its progress');
  },
});

export const selfTest = driveVerb<{ namespaceId?: number; selfTestCode: number }>({
  examples: ['device-self-test sim:0 -s 1'],
  alters: true,
  options: (command) =>
    command
      .addOption(namespaceOption())
      .option('-s, --self-test-code <code>', '1 short, 2 extended, 0xf abort', unsigned(4), SELF_TEST_CODE.short),
  async run(drive, { namespaceId: nsid = ALL_NAMESPACES, selfTestCode: stc }) {
    await drive.admin.send(selfTestCommand({ nsid, stc }));
    return done(
      stc === SELF_TEST_CODE.abort
        ? 'No self-test is running now'
        : 'The self-test has started; self-test-log shows its result',
    );
  },
});

export const fwDownload = driveVerb<{ fw: string; xfer: number; offset: number }>({
  examples: ['fw-download i2c:3 --fw image.bin --allow-write'],
  alters: true,
  options: (command) =>
    command
      .requiredOption('-f, --fw <file>', 'the image')
      .option('-x, --xfer <bytes>', 'the size of each piece', integer(4, MAX_ADMIN_DATA), MAX_ADMIN_DATA)
      .option('-O, --offset <dwords>', 'where in the image the file belongs', unsigned(30), 0),
  async run(drive, { fw, xfer, offset }, terminal) {
    const image = await readInput(terminal, fw, MAX_IMAGE_BYTES);
    await drive.firmware.download(image, {
      offset: offset * 4,
      pieceSize: xfer,
      onProgress: (sent, total) => terminal.progress('Sending', sent, total),
    });
    return done(`Sent ${image.length} bytes; fw-commit puts them in a slot`, { bytes: image.length });
  },
});

export const fwCommit = driveVerb<{ slot: number; action: number }>({
  examples: ['fw-commit i2c:3 --slot 2 --action 1 --allow-write'],
  alters: true,
  options: (command) =>
    command
      .option('-s, --slot <slot>', '0 lets the drive choose', integer(0, 7), 0)
      .requiredOption(
        '-a, --action <action>',
        '0 replace, 1 replace and activate at reset, 2 activate at reset, 3 activate now',
        integer(0, 7),
      ),
  destroys: () => "changes the drive's firmware",
  async run(drive, { slot, action }) {
    const reset = await drive.firmware.commit(slot, action);
    const outcome = reset
      ? `needs a ${reset} reset to become active`
      : action === COMMIT_ACTION.activateNow
        ? 'is active'
        : action === COMMIT_ACTION.replace
          ? 'is in its slot'
          : 'becomes active at the next reset';
    return done(`The firmware ${outcome}`, { reset_needed: reset });
  },
});
