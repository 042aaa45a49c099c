import type { EFFECT_SCOPE } from '../../../shared/nvme/effects.js';
import type { Namespace } from '../namespace.js';
import type { AdminReply, AdminRequest, Optional } from './request.js';

export interface FeatureQuery extends AdminRequest {
  /** The one that a namespace specific feature is read from, or each that it is set on. */
  namespaces: readonly Namespace[];
}

export interface FeatureRow extends Optional {
  fid: number;
  uuid?: string;
  scope: keyof typeof EFFECT_SCOPE;
  saveable: boolean;
  /** The status of Get Features for every namespace at once, where the feature's own text gives one. */
  statusForAll?: number;
  /** Checks that come before those of the NSID, whatever the Select. */
  precondition?(request: AdminRequest): void;
  /** `select` is current, default or saved. */
  get(query: FeatureQuery, select: number): AdminReply;
  set(query: FeatureQuery, save: boolean): AdminReply | undefined;
}
