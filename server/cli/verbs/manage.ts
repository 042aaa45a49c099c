import { Option } from 'commander';
import type { Command } from 'commander';
import { formatCommand, MAX_PLACEMENT_HANDLES, sanitizeCommand } from '../../../shared/nvme/admin-management.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { flbasOfIndex, formatIndex } from '../../../shared/nvme/identify-namespace.js';
import type { Drive } from '../../requester/drive.js';
import type { NamespaceFields } from '../../requester/namespaces.js';
import { done, driveVerb } from '../drive-verb.js';
import { binarySize, integer, listOf, missingOption, unsigned } from '../options.js';
import type { Verb } from '../registry.js';
import { blockSizeOption, blocksOf, formatOfSize, readFormats, siSize } from './namespace-sizes.js';
import type { SiSize } from './namespace-sizes.js';
import { commandSetOption, namespaceOption } from './nvme-options.js';

const namespaceText = (nsid: number): string => (nsid === ALL_NAMESPACES ? 'every namespace' : `namespace ${nsid}`);
const needsNamespace = (command: Command): Command => command.addOption(namespaceOption().makeOptionMandatory());

interface CreateFlags {
  nsze?: bigint;
  ncap?: bigint;
  nszeSi?: SiSize;
  ncapSi?: SiSize;
  flbas?: number;
  blockSize?: bigint;
  dps?: number;
  nmic?: number;
  csi?: number;
  anagrpId?: number;
  nvmsetId?: number;
  lbstm?: bigint;
  endgId?: number;
  phndls?: number[];
}

const siOption = (flags: string, instead: string): Option =>
  new Option(flags, `in place of --${instead}: bytes, as 500M or 1.92T`).argParser(siSize).conflicts(instead);

/** The size, capacity and format, from whichever options give them. */
async function geometryOf(drive: Drive, flags: CreateFlags): Promise<NamespaceFields> {
  const { blockSize, nszeSi, ncapSi } = flags;
  let known: ReturnType<typeof readFormats> | undefined;
  const formats = (): ReturnType<typeof readFormats> => (known ??= readFormats(drive, ALL_NAMESPACES));
  const flbas = blockSize ? flbasOfIndex(formatOfSize(await formats(), blockSize)) : (flags.flbas ?? 0);
  const nsze = nszeSi ? await blocksOf(nszeSi, formatIndex(flbas), formats) : flags.nsze;
  const ncap = ncapSi ? await blocksOf(ncapSi, formatIndex(flbas), formats) : (flags.ncap ?? nsze);
  return { nsze, ncap, flbas };
}

export const createNs = driveVerb<CreateFlags>({
  examples: [
    'create-ns sim:7 --nsze 4096',
    'create-ns sim:7 --nsze-si 500M --block-size 512',
    'create-ns i2c:3 -s 0x100000 -f 0 --phndls 0,1,2 --allow-write',
  ],
  alters: true,
  timed: true,
  options: (command) =>
    command
      .option('-s, --nsze <blocks>', 'its size', binarySize(64))
      .option('-c, --ncap <blocks>', 'its capacity (default: its size)', binarySize(64))
      .addOption(siOption('-S, --nsze-si <size>', 'nsze'))
      .addOption(siOption('-C, --ncap-si <size>', 'ncap'))
      .option('-f, --flbas <value>', 'its LBA format', unsigned(8))
      .addOption(blockSizeOption('flbas'))
      .option('-d, --dps <value>', 'its protection settings', unsigned(8))
      .option('-m, --nmic <value>', '1 lets several controllers attach it', unsigned(8))
      .addOption(commandSetOption())
      .option('-a, --anagrp-id <id>', 'its ANA group', unsigned(32))
      .option('-i, --nvmset-id <id>', 'its NVM set', unsigned(16))
      .option('-l, --lbstm <mask>', 'its logical block storage tag mask', binarySize(64))
      .option('-e, --endg-id <id>', 'its endurance group', unsigned(16))
      .option(
        '-p, --phndls <list>',
        'the reclaim unit handle of each placement handle',
        listOf(unsigned(16), MAX_PLACEMENT_HANDLES),
      ),
  check({ nsze, nszeSi }) {
    if (nsze === undefined && !nszeSi) throw missingOption('-s, --nsze <blocks>');
  },
  async run(drive, flags) {
    const { dps, nmic, csi, anagrpId: anagrpid, nvmsetId: nvmsetid, lbstm, endgId: endgid, phndls } = flags;
    const fields = { ...(await geometryOf(drive, flags)), dps, nmic, anagrpid, nvmsetid, lbstm, endgid, phndls };
    const nsid = await drive.namespaces.create(fields, csi);
    return done(`Created namespace ${nsid}; attach it with attach-ns`, { nsid });
  },
});

export const deleteNs = driveVerb<{ namespaceId: number }>({
  examples: ['delete-ns sim:3 -n 2'],
  alters: true,
  timed: true,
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

interface FormatFlags {
  namespaceId: number;
  lbaf?: number;
  blockSize?: bigint;
  ses?: number;
  pi?: number;
  pil?: number;
  ms?: number;
}

async function formatChosen(drive: Drive, { namespaceId, lbaf, blockSize }: FormatFlags): Promise<number> {
  if (lbaf !== undefined) return lbaf;
  const formats = await readFormats(drive, namespaceId);
  return blockSize ? formatOfSize(formats, blockSize) : formatIndex(formats.flbas);
}

export const format = driveVerb<FormatFlags>({
  examples: ['format sim:2 -n 1 --lbaf 1 --pi 1', 'format sim:2 -n 1 --block-size 512'],
  alters: true,
  timed: true,
  options: (command) =>
    needsNamespace(command)
      .option('-l, --lbaf <index>', 'the LBA format; `id-ns` lists them (default: the one it has)', integer(0, 63))
      .addOption(blockSizeOption('lbaf'))
      .option('-s, --ses <kind>', 'secure erase: 1 user data, 2 cryptographic', integer(0, 7))
      .option('-i, --pi <type>', 'the protection type', integer(0, 7))
      .option('-p, --pil <first>', '1 puts protection information first in the metadata', integer(0, 1))
      .option('-m, --ms <extended>', '1 puts metadata at the end of each block', integer(0, 1)),
  destroys: ({ namespaceId }) => `erases ${namespaceText(namespaceId)}`,
  check({ namespaceId, lbaf, blockSize }) {
    // The namespaces need not have a format in common.
    if (namespaceId === ALL_NAMESPACES && lbaf === undefined && !blockSize) throw missingOption('-l, --lbaf <index>');
  },
  async run(drive, flags) {
    const { namespaceId: nsid, ses, pi, pil, ms } = flags;
    const lbaf = await formatChosen(drive, flags);
    await drive.admin.send(
      formatCommand({ nsid, lbaf: lbaf & 0xf, lbafu: lbaf >> 4, ses, pi, pil: pil === 1, mset: ms === 1 }),
    );
    return done(`Formatted ${namespaceText(nsid)}`);
  },
});

interface SanitizeFlags {
  sanact: number;
  ause?: boolean;
  owpass?: number;
  ovrpat?: number;
  oipbp?: boolean;
  dealloc: boolean;
}

export const sanitize = driveVerb<SanitizeFlags>({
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
      .option('-d, --no-dealloc', 'leave the blocks allocated afterwards')
      .option('-i, --oipbp', 'invert the pattern between overwrite passes')
      .option('-p, --ovrpat <pattern>', 'overwrite pattern', unsigned(32)),
  destroys: () => 'erases all data on the drive, and cannot be stopped',
  async run(drive, { sanact, ause, owpass, ovrpat, oipbp, dealloc }) {
    await drive.admin.send(sanitizeCommand({ sanact, ause, owpass, ovrpat, oipbp, ndas: !dealloc }));
    return done('The sanitize has started; sanitize-log shows its progress');
  },
});
