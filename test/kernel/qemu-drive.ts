/** QEMU's own NVMe controller with FDP and the OCP log, as the guest's /dev/nvme0. */
export const QEMU_DRIVE = [
  ['-M', 'q35'],
  ['-device', 'nvme-subsys,id=s0,nqn=fdp,fdp=on,fdp.nruh=8,fdp.nrg=1,fdp.runs=1M'],
  ['-device', 'nvme,id=c0,serial=FDP0001,subsys=s0,ocp=on'],
  ['-blockdev', 'null-co,node-name=d0,size=67108864,read-zeroes=on'],
  ['-device', 'nvme-ns,bus=c0,drive=d0,nsid=1,fdp.ruhs=0-3'],
].flat();

export const ENABLE_EVENTS = `await '[ -e /dev/ng0n1 ]' && nvme fdp set-events /dev/ng0n1 -n 1 -p 0 -e -t 0`;

/** Leaves a reclaim unit part full, which costs media bytes and makes an event. */
export const WRITE =
  'dd if=/dev/zero of=/dev/nvme0n1 bs=512k count=7 oflag=direct && nvme fdp update /dev/ng0n1 -n 1 -p 0';
