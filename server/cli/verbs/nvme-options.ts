import { Option } from 'commander';
import { toHex } from '../../../shared/bytes.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { hexDump } from '../../../shared/present/text.js';
import type { Report } from '../../../shared/present/report.js';
import type { Drive } from '../../requester/drive.js';
import { unsigned } from '../options.js';

// The flags that several of nvme-cli's verbs have.

const number = (flags: string, description: string, widthBits: number): Option =>
  new Option(flags, description).argParser(unsigned(widthBits));

export const namespaceOption = (description = 'the namespace'): Option =>
  number('-n, --namespace-id <nsid>', description, 32);
export const oneNamespaceOption = (): Option =>
  namespaceOption('the namespace (default: that of the target, or the first that is attached)');
export const uuidOption = (): Option =>
  number('-U, --uuid-index <index>', "selects a vendor's definition; `id-uuid` lists them", 7);
export const commandSetOption = (): Option =>
  number('-y, --csi <id>', 'the I/O command set: 0 NVM, 1 Key Value, 2 Zoned', 8);
export const groupOption = (): Option =>
  number('-e, --endgrp-id <id>', 'the endurance group (default: the first; for FDP, the first that has it on)', 16);

export async function namespaceOf(drive: Drive, { namespaceId }: { namespaceId?: number }): Promise<number> {
  const nsid = namespaceId ?? (await drive.link.namespaceId?.()) ?? (await drive.namespaces.list())[0];
  if (nsid === undefined) throw new NvmeMiError('nvme', 'no-namespace', 'No namespace is attached to this controller');
  return nsid;
}

/** Bytes of no known layout, after some lines about them. */
export function rawReport(json: object, lines: string[], bytes: Uint8Array): Report {
  return { json: { ...json, data: toHex(bytes) }, bytes, text: () => [...lines, ...hexDump(bytes)] };
}
