import { array, struct, u32 } from '../layout/index.js';
import type { Field } from '../layout/index.js';

/** The bits that logs 05h, 12h and 13h have in common. */
export const EFFECT = {
  supported: 1 << 0,
  changesData: 1 << 1,
  changesNamespace: 1 << 2,
  changesInventory: 1 << 3,
  changesController: 1 << 4,
  aloneInNamespace: 1 << 16,
  aloneInSubsystem: 1 << 17,
  selectsUuid: 1 << 19,
} as const;

/** What a feature applies to, in log 12h. */
export const EFFECT_SCOPE = {
  namespace: 1 << 20,
  controller: 1 << 21,
  nvmSet: 1 << 22,
  enduranceGroup: 1 << 23,
  domain: 1 << 24,
  subsystem: 1 << 25,
} as const;

export const LOG_SUPPORT = { supported: 1 << 0, indexOffset: 1 << 1 } as const;

function table(offset: number, entry: string, label: string, flags: Readonly<Record<string, number>>): Field<number[]> {
  return array(offset, 256, u32(0, entry, { flags }), label);
}

/** The opcodes or identifiers that one of these tables marks as supported. */
export function supportedIn(entries: readonly number[]): number[] {
  return entries.flatMap((entry, id) => (entry & EFFECT.supported ? [id] : []));
}

export const supportedLogs = struct('Supported Log Pages log', 'NVMe 2.0, Supported Log Pages (log 00h)', 1024, {
  lid_support: table(0, 'Log', 'Log pages', LOG_SUPPORT),
});

export const commandEffectsLog = struct('Commands Supported and Effects log', 'NVMe 2.0, log 05h', 4096, {
  acs: table(0, 'Opcode', 'Admin commands', EFFECT),
  iocs: table(1024, 'Opcode', 'I/O commands', EFFECT),
});

export const featureEffectsLog = struct('Feature Identifiers Supported and Effects log', 'NVMe 2.0, log 12h', 1024, {
  fid_support: table(0, 'Feature', 'Features', { ...EFFECT, ...EFFECT_SCOPE }),
});

export const miCommandEffectsLog = struct('NVMe-MI Commands Supported and Effects log', 'NVMe 2.0, log 13h', 4096, {
  mi_command_support: table(0, 'Opcode', 'NVMe-MI commands', { ...EFFECT, ...EFFECT_SCOPE }),
});
