import { paragraphs, table } from '../../../shared/present/text.js';
import { findLocalDrives } from '../../link/find-drives.js';
import { addExamples, outputOption } from '../options.js';
import type { Verb } from '../registry.js';

const HEADINGS = ['Target', 'Serial', 'Model', 'Firmware', 'Transport', 'State'];
const NONE = 'No NVMe drive was found. `nvme-mi scan` lists the adapters through which one may be reached out of band';

export const list: Verb = (command, terminal) => {
  command.addOption(outputOption()).action(async () => {
    const { drives, notes } = await findLocalDrives();
    const rows = drives.map((drive) => [
      drive.target,
      drive.serial,
      drive.model,
      drive.firmware,
      drive.transport,
      drive.state,
    ]);
    await terminal.print({
      json: { drives, notes },
      text: () => paragraphs(rows.length > 0 ? table(HEADINGS, rows) : [NONE], notes),
    });
  });
  addExamples(command, 'list', 'list -o json');
};
