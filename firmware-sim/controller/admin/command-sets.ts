import { COMMAND_SET } from '../../../shared/nvme/admin.js';
import type { Controller } from '../controller.js';
import type { Model } from '../model.js';

const NVM = 1 << COMMAND_SET.nvm;
const KEY_VALUE = 1 << COMMAND_SET.keyValue;
const ZONED = 1 << COMMAND_SET.zoned;

/**
 * The I/O command set vectors of a controller. A drive that starts with a Key Value or Zoned namespace has both sets.
 * Its further controllers lack Key Value, so that a host can meet I/O Command Set Not Supported.
 */
export function combinationsOf({ spec, controllers }: Model, controller: Controller | undefined): number[] {
  if (spec.namespaces.every(({ commandSet }) => commandSet === 'nvm')) return [NVM];
  return controller === controllers[0]
    ? [NVM | KEY_VALUE | ZONED, NVM | KEY_VALUE, NVM | ZONED, NVM]
    : [NVM | ZONED, NVM];
}

const includes = (vector: number | undefined, commandSet: number): boolean =>
  commandSet < 31 && ((vector ?? 0) & (1 << commandSet)) !== 0;

export function supports(model: Model, controller: Controller | undefined, commandSet: number): boolean {
  return combinationsOf(model, controller).some((vector) => includes(vector, commandSet));
}

/** A set outside the selected combination is treated as unsupported (TP4056d, 5.15.2.TBD). */
export function enables(
  model: Model,
  controller: Controller,
  commandSet: number,
  profile = controller.commandSetProfile,
): boolean {
  return includes(combinationsOf(model, controller)[profile], commandSet);
}
