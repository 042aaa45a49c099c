import { expect } from 'vitest';
import { Chassis, driveSpec, VirtualClock } from '../../firmware-sim/index.js';

// Commands are given as dwords and results read by offset, so that the product's layouts take no part.

export const ALL = 0xffff_ffff;
export const STATUS = {
  invalidOpcode: 0x001,
  invalidField: 0x002,
  invalidNamespace: 0x00b,
  fdpDisabled: 0x029,
  conflict: 0x083,
  invalidFormat: 0x10a,
};

export const u64s = (...values) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);
export const u16s = (...values) => Buffer.from(Uint16Array.from(values).buffer);

/** A drive of the default chassis by its number, or one with these differences from a plain drive, seen in band. */
export function hostOf(which) {
  const clock = new VirtualClock();
  const drives = typeof which === 'number' ? undefined : [driveSpec(0, which)];
  const drive = new Chassis({ clock, drives, workload: false }).drive(drives ? 0 : which);
  return { ...controllerOf(drive, 0), clock, drive, other: controllerOf(drive, 1) };
}

export function controllerOf(drive, controllerId) {
  const submitter =
    (queue) =>
    (opcode, dwords = {}, data = Buffer.alloc(0), metadata = undefined) => {
      const command = {
        opcode,
        nsid: 0,
        cdw2: 0,
        cdw3: 0,
        cdw10: 0,
        cdw11: 0,
        cdw12: 0,
        cdw13: 0,
        cdw14: 0,
        cdw15: 0,
        ...dwords,
      };
      const result = drive.subsystem[queue]({ controllerId, path: 'in-band', command, data, metadata });
      return {
        ...result,
        status: result.status & 0x7ff,
        data: Buffer.from(result.data),
        metadata: Buffer.from(result.metadata ?? []),
      };
    };
  const [admin, io] = [submitter('admin'), submitter('io')];
  const attachment =
    (action) =>
    (nsid, ...ids) =>
      admin(0x15, { nsid, cdw10: action }, Buffer.concat([u16s(ids.length, ...ids)], 4096)).status;

  const host = {
    admin,
    io,
    identify: (cns, { nsid = 0, csi = 0, cntid = 0, uuid = 0 } = {}) =>
      admin(0x06, { nsid, cdw10: cns + cntid * 0x10000, cdw11: csi << 24, cdw14: uuid }),
    log: (lid, { size = 4096, group = 0, lsp = 0, csi = 0, uuid = 0, rae = 0, nsid = 0 } = {}) =>
      admin(0x02, {
        nsid,
        cdw10: lid | (lsp << 8) | (rae << 15) | ((size / 4 - 1) << 16),
        cdw11: group << 16,
        cdw14: uuid | (csi << 24),
      }),
    getFeature: (fid, { select = 0, ...dwords } = {}) => admin(0x0a, { cdw10: fid | (select << 8), ...dwords }),
    setFeature: (fid, { save = false, ...dwords } = {}, data = undefined) =>
      admin(0x09, { cdw10: fid + (save ? 2 ** 31 : 0), ...dwords }, data).status,
    create({
      blocks = 1024,
      capacity = blocks,
      format = 0,
      dps = 0,
      shared = 0,
      csi = 0,
      handles = [],
      group = 0,
    } = {}) {
      const data = Buffer.concat([u64s(blocks, capacity)], 4096);
      data.set([format, 0, 0, dps, shared], 26);
      data.writeUInt16LE(group, 102);
      data.writeUInt16LE(handles.length, 392);
      u16s(...handles).copy(data, 512);
      return admin(0x0d, { cdw11: csi << 24 }, data);
    },
    attach: attachment(0),
    detach: attachment(1),
    remove: (nsid) => admin(0x0d, { nsid, cdw10: 1 }).status,
    /** Creates a namespace, attaches it, and gives its identifier. */
    provide(options = {}) {
      const { status, dw0: nsid } = host.create(options);
      expect([status, host.attach(nsid, controllerId)]).toEqual([0, 0]);
      return nsid;
    },
    /** Writes blocks of 4096 bytes, with a placement identifier if one is given. */
    write: (nsid, lba, count = 1, { pid = undefined, fill = 0, flags = 0 } = {}) =>
      io(
        0x01,
        {
          nsid,
          cdw10: lba,
          cdw12: (count - 1) | flags | (pid === undefined ? 0 : 2 << 20),
          cdw13: (pid ?? 0) * 0x10000,
        },
        Buffer.alloc(count * 4096, fill),
      ).status,
    read: (nsid, lba, count = 1) => io(0x02, { nsid, cdw10: lba, cdw12: count - 1 }),
    /** The identifiers of a namespace list. */
    listed: ({ data }) => [...new Uint32Array(Uint8Array.from(data).buffer)].filter(Boolean),
  };
  return host;
}
