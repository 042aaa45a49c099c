import { z } from 'zod';
import { addressProblem } from '../../shared/smbus/addresses.js';

export const smbusAddress = z.int().superRefine((address, context) => {
  const message = addressProblem(address);
  if (message) context.addIssue({ code: 'custom', message });
});

export const webAddress = z.url({ protocol: /^https?$/, error: 'takes an http:// or https:// address' });

/** A file without the key is of version 1. */
export const formatVersion = z.int().min(1).max(1, 'this file is for a later release of nvme-mi').default(1);
