import { sysfsNames, sysfsText } from '../sysfs.js';

/** A namespace that the kernel has made a block device of, with the keys of nvme-cli's `list`. */
export interface LocalNamespace {
  NameSpace: number;
  DevicePath: string;
  GenericPath: string;
  Firmware: string;
  ModelNumber: string;
  SerialNumber: string;
  /** Null before Linux 6.8, whose sysfs does not say. */
  UsedBytes: number | null;
  MaximumLBA: number;
  PhysicalSize: number;
  SectorSize: number;
}

/** sysfs gives a block device's size in these, whatever its own block size is. */
const SECTOR_BYTES = 512;

export function namespacesInSysfs(folder = '/sys/block'): LocalNamespace[] {
  const names = sysfsNames(folder).filter((name) => /^nvme\d+n\d+$/.test(name));
  return names.map((name) => {
    const read = (file: string): string => sysfsText(`${folder}/${name}/${file}`);
    const blockBytes = Number(read('queue/logical_block_size')) || SECTOR_BYTES;
    const sizeBytes = Number(read('size')) * SECTOR_BYTES;
    const usedBlocks = read('nuse');
    return {
      NameSpace: Number(read('nsid')),
      DevicePath: `/dev/${name}`,
      GenericPath: `/dev/${name.replace('nvme', 'ng')}`,
      Firmware: read('device/firmware_rev'),
      ModelNumber: read('device/model'),
      SerialNumber: read('device/serial'),
      UsedBytes: usedBlocks === '' ? null : Number(usedBlocks) * blockBytes,
      MaximumLBA: sizeBytes / blockBytes,
      PhysicalSize: sizeBytes,
      SectorSize: blockBytes,
    };
  });
}

/** Under `sim exec` the machine's own are out of reach, and the simulated ones are no block devices. */
export function localNamespaces(): LocalNamespace[] {
  return process.env.NVME_MI_BRIDGE_NODES === undefined ? namespacesInSysfs() : [];
}
