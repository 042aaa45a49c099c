import type { LinkKind } from '../kind.js';
import { MESSAGE_SETTINGS, parseParts, refuse } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface SnapshotTarget extends TargetBase<'snapshot'> {
  path: string;
}

declare module '../target-type.js' {
  interface Targets {
    snapshot: SnapshotTarget;
  }
}

export const snapshot: LinkKind<SnapshotTarget> = {
  name: 'snapshot',
  form: 'snapshot:FILE',
  help: 'a drive that `nvme-mi snapshot` saved, read-only',
  settings: { controller: MESSAGE_SETTINGS.controller },
  suggest: (text) => (/\.jsonl(\.gz)?$/.test(text) ? `snapshot:${text}` : undefined),
  parse(rest) {
    // A file's name may hold commas.
    const [, path = '', given = ''] = /^(.*?)((?:, *[a-z-]+=[^,/.]*)*)$/is.exec(rest) ?? [];
    if (path.trim() === '') refuse('the file is missing');
    return { settings: parseParts(snapshot, given, 1).settings, path: path.trim() };
  },
  mediumName: ({ path }) => `snapshot:${path}`,
  async open({ path }, { bus }) {
    const { readSnapshot } = await import('../../snapshot/file.js');
    const { openSnapshotMedium } = await import('../../snapshot/medium.js');
    return openSnapshotMedium(readSnapshot(path), bus);
  },
};
