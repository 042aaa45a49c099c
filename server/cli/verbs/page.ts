import type { Option } from 'commander';
import { NEEDS_FDP } from '../../../shared/pages/needs.js';
import { fillerIn } from '../../../shared/pages/page.js';
import type { IdentifyPage, LogPage, PageVerb } from '../../../shared/pages/page.js';
import type { Drive } from '../../requester/drive.js';
import { driveVerb } from '../drive-verb.js';
import type { Verb } from '../registry.js';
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

async function groupOf(drive: Drive, page: LogPage, { endgrpId }: Flags): Promise<number | undefined> {
  if (page.scope !== 'endurance-group' || endgrpId !== undefined) return endgrpId;
  return page.needs === NEEDS_FDP ? drive.fdp.defaultGroup() : (await drive.fdp.enduranceGroups())[0];
}

async function bytesOf(drive: Drive, page: LogPage | IdentifyPage, flags: Flags): Promise<Uint8Array> {
  await drive.pages.require(page);
  const nsid = page.scope === 'namespace' ? await namespaceOf(drive, flags) : flags.namespaceId;
  if ('cns' in page) return drive.admin.identify({ cns: page.cns[0], csi: page.csi, nsid });
  return drive.pages.bytes(page, { nsid, csi: flags.csi, lsi: await groupOf(drive, page, flags) });
}

/** The verb that a page declares: it reads the whole page and prints it. */
export function pageVerb(page: LogPage | IdentifyPage, verb: PageVerb): Verb {
  return driveVerb<Flags>({
    examples: [...verb.examples],
    binary: true,
    options: (command) => optionsOf(page, verb).forEach((option) => command.addOption(option)),
    async run(drive, flags, terminal) {
      const bytes = await bytesOf(drive, page, flags);
      const filler = 'lid' in page && fillerIn(bytes, page);
      if (filler) terminal.note(`The drive sent only ${filler}, which cannot be a true reading.`);
      return page.structure.report(bytes);
    },
  });
}
