import { UsageError } from '../../../shared/errors.js';
import { paragraphs, sizeText, table } from '../../../shared/present/text.js';
import { findLocalDrives, findRemoteDrives } from '../../link/find-drives.js';
import type { Findings } from '../../link/find-drives.js';
import { localNamespaces } from '../../link/nvme/local-namespaces.js';
import type { LocalNamespace } from '../../link/nvme/local-namespaces.js';
import { parseDestination } from '../../link/ssh/destination.js';
import { systemClock } from '../../system-clock.js';
import { addExamples, outputOption } from '../options.js';
import type { Verb } from '../registry.js';
import type { Terminal } from '../terminal.js';

const HEADINGS = ['Target', 'Serial', 'Model', 'Firmware', 'Transport', 'State'];
const NAMESPACE_HEADINGS = ['Device', 'Serial', 'Namespace', 'Size', 'Block'];
const NONE = 'No NVMe drive was found. `nvme-mi scan` lists the adapters through which one may be reached out of band';
const NONE_REMOTE = 'Its mctpd knows no NVMe-MI endpoint. A drive that it has not set up may answer on an i2c: target';

function findOn(machine: string, terminal: Terminal): Promise<Findings> {
  const place = /^ssh:(?:\/\/)?([^/]*)\/?$/i.exec(machine.trim())?.[1];
  if (place === undefined) {
    throw new UsageError('bad-target', 'A machine is named as ssh:[USER@]HOST[:PORT], with no target after it');
  }
  return findRemoteDrives(parseDestination(place), { clock: systemClock, note: (text) => terminal.note(text) });
}

function namespaceTable(namespaces: LocalNamespace[]): string[] {
  const rows = namespaces.map(({ DevicePath, SerialNumber, NameSpace, PhysicalSize, SectorSize }) => [
    DevicePath,
    SerialNumber,
    String(NameSpace),
    sizeText(PhysicalSize),
    `${SectorSize} bytes`,
  ]);
  return rows.length > 0 ? table(NAMESPACE_HEADINGS, rows) : [];
}

export const list: Verb = (command, terminal) => {
  command.argument('[machine]', 'a BMC whose mctpd is asked, as in ssh:root@bmc (default: this machine)');
  command.option('-v, --verbose', "also list this machine's namespaces");
  command.addOption(outputOption()).action(async (machine: string | undefined, { verbose }: { verbose?: boolean }) => {
    const { drives, notes } = await (machine === undefined ? findLocalDrives() : findOn(machine, terminal));
    const namespaces = machine === undefined ? localNamespaces() : [];
    const none = machine === undefined ? NONE : NONE_REMOTE;
    const rows = drives.map((drive) => [
      drive.target,
      drive.serial,
      drive.model,
      drive.firmware,
      drive.transport,
      drive.state,
    ]);
    await terminal.print({
      json: { drives, notes, Devices: namespaces },
      text: () =>
        paragraphs(rows.length > 0 ? table(HEADINGS, rows) : [none], namespaceTable(verbose ? namespaces : []), notes),
    });
  });
  addExamples(command, 'list', 'list -o json', 'list ssh:root@bmc');
};
