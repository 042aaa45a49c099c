import type { LinkKind } from '../kind.js';
import { MESSAGE_SETTINGS, parseParts } from '../target-settings.js';
import type { TargetBase } from '../target-type.js';

export interface NvmeTarget extends TargetBase<'nvme'> {
  path: string;
}

declare module '../target-type.js' {
  interface Targets {
    nvme: NvmeTarget;
  }
}

/** `cC` is the bridge's way to name a controller. udev's names stay the same from one boot to the next. */
const NODE = /^\/dev\/(nvme\d+(c\d+)?(n\d+)?|ng\d+(c\d+)?n\d+|disk\/by-id\/nvme-[^/,]+) *(,|$)/;

export const nvme: LinkKind<NvmeTarget> = {
  name: 'nvme',
  form: '/dev/nvmeN',
  help: 'a drive of this machine, in band; also /dev/nvmeNnM and /dev/ngNnM',
  completions: ['/dev/nvme0'],
  settings: { timeout: MESSAGE_SETTINGS.timeout },
  claims: (text) => NODE.test(text),
  suggest(text) {
    const name = /^(?:nvme:)?(?:\/dev\/)?((?:nvme|ng)\d+(?:n\d+)?)(?:p\d+)?$/i.exec(text)?.[1];
    return name && `/dev/${name.toLowerCase()}`;
  },
  parse(rest) {
    const { places, settings } = parseParts(nvme, rest, 1);
    return { settings, path: places[0] ?? '' };
  },
  mediumName: ({ path }) => path.slice(path.lastIndexOf('/') + 1),
  open: async ({ path }, { bus }) => (await import('../nvme/medium.js')).openInBand(path, bus),
};
