import { basename } from 'node:path';
import { Option } from 'commander';
import type { Command } from 'commander';
import { NEEDS_FDP } from '../../../shared/pages/needs.js';
import { fillerIn } from '../../../shared/pages/page.js';
import type { IdentifyPage, LogPage, PageVerb } from '../../../shared/pages/page.js';
import type { Drive } from '../../requester/drive.js';
import { driveVerb } from '../drive-verb.js';
import { addSynonym } from '../options.js';
import type { Verb } from '../registry.js';
import type { Terminal } from '../terminal.js';
import { commandSetOption, groupOption, namespaceOf, namespaceOption, oneNamespaceOption } from './nvme-options.js';

interface Flags {
  namespaceId?: number;
  endgrpId?: number;
  csi?: number;
}

function optionsOf({ scope }: LogPage | IdentifyPage, { takes }: PageVerb): Option[] {
  return [
    scope === 'endurance-group' && groupOption(),
    scope === 'namespace' && oneNamespaceOption(),
    takes === 'namespace' && namespaceOption('one namespace instead of the whole drive'),
    takes === 'command-set' && commandSetOption(),
  ].filter((option) => option !== false);
}

function addOptions(command: Command, page: LogPage | IdentifyPage, verb: PageVerb): void {
  for (const option of optionsOf(page, verb)) command.addOption(option);
  for (const [flags, long] of Object.entries(verb.synonyms ?? {})) addSynonym(command, flags, long);
  for (const flags of verb.implied ?? [])
    command.addOption(new Option(flags, 'as in nvme-cli; it is the default here'));
}

/** The keys of nvme-cli's JSON that follow from the command line. It names a device under /dev without its folder. */
function commandLineKeys(verb: PageVerb, bytes: Uint8Array, target: string, { csi = 0 }: Flags): object {
  const own = verb.underDevice?.(bytes);
  return {
    ...(verb.takes === 'command-set' && { command_set_identifier: csi }),
    ...(own && { [target]: own }),
    ...(own && target.startsWith('/dev/') && { [basename(target)]: own }),
  };
}

export function noteFiller(terminal: Terminal, page: LogPage, bytes: Uint8Array): void {
  const filler = fillerIn(bytes, page);
  if (filler) terminal.note(`The drive sent only ${filler}, which cannot be a true reading.`);
}

async function groupOf(drive: Drive, page: LogPage, { endgrpId }: Flags): Promise<number | undefined> {
  if (page.scope !== 'endurance-group' || endgrpId !== undefined) return endgrpId;
  return page.needs === NEEDS_FDP ? drive.fdp.defaultGroup() : (await drive.fdp.enduranceGroups())[0];
}

/** The page itself does not say which endurance group it is of. */
export async function noteGroup(terminal: Terminal, drive: Drive, chosen: number | undefined): Promise<void> {
  const groups = await drive.fdp.enduranceGroups();
  if (groups.length > 1)
    terminal.note(`This is endurance group ${chosen}; the drive has ${groups.join(', ')}. --endgrp-id names one.`);
}

async function bytesOf(
  drive: Drive,
  page: LogPage | IdentifyPage,
  flags: Flags,
  terminal: Terminal,
): Promise<Uint8Array> {
  await drive.pages.require(page);
  const nsid = page.scope === 'namespace' ? await namespaceOf(drive, flags) : flags.namespaceId;
  if ('cns' in page) return drive.admin.identify({ cns: page.cns[0], csi: page.csi, nsid });
  const lsi = await groupOf(drive, page, flags);
  if (lsi !== flags.endgrpId) await noteGroup(terminal, drive, lsi);
  return drive.pages.bytes(page, { nsid, csi: flags.csi, lsi });
}

/** The verb that a page declares: it reads the whole page and prints it. */
export function pageVerb(page: LogPage | IdentifyPage, verb: PageVerb): Verb {
  return driveVerb<Flags>({
    examples: [...verb.examples],
    binary: true,
    options: (command) => addOptions(command, page, verb),
    async run(drive, flags, terminal) {
      const bytes = await bytesOf(drive, page, flags, terminal);
      if ('lid' in page) noteFiller(terminal, page, bytes);
      const report = page.structure.report(bytes);
      const keys = commandLineKeys(verb, bytes, drive.link.target.text, flags);
      return { ...report, json: { ...(report.json as object), ...keys } };
    },
  });
}
