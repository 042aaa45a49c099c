import type { TargetSettings } from './target-settings.js';

export interface TargetBase<Kind extends string> {
  kind: Kind;
  /** As it was typed. */
  text: string;
  settings: TargetSettings;
}

/** Each kind of link adds its own target here, from its file in `kinds/`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Targets {}

export type TargetKind = keyof Targets;
export type Target = Targets[TargetKind];
