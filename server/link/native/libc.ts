import { constants } from 'node:os';
import { loadOptional } from '../optional-module.js';

type Argument = number | bigint | Uint8Array;
type Call = (...args: Argument[]) => number;

const DECLARATIONS = {
  socket: 'int socket(int, int, int)',
  bind: 'int bind(int, void *, uint32_t)',
  sendto: 'long sendto(int, void *, size_t, int, void *, uint32_t)',
  recvfrom: 'long recvfrom(int, void *, size_t, int, void *, void *)',
  // These two take an address as a number, which can be handed to another thread.
  ioctl: 'int ioctl(int, unsigned long, uintptr_t)',
  write: 'long write(int, uintptr_t, size_t)',
  poll: 'int poll(void *, unsigned long, int)',
  flock: 'int flock(int, int)',
  eventfd: 'int eventfd(unsigned int, int)',
  close: 'int close(int)',
} as const;

/** Each call gives its result, or the errno negated, as the kernel does. */
export type Libc = Record<keyof typeof DECLARATIONS, Call> & {
  /** Only for bytes from `pinnedBytes`, which the caller must keep for as long as the address is in use. */
  addressOf(bytes: Uint8Array): bigint;
  pointerSize: number;
};

let loaded: Libc | undefined;

/** The system calls that Node.js lacks. */
export async function loadLibc(neededBy: string): Promise<Libc> {
  const { default: koffi } = await loadOptional('koffi', neededBy, () => import('koffi'));
  if (loaded) return loaded;
  // The process's own symbols rather than libc's, so that a preloaded library is heeded.
  const library = koffi.load(null as unknown as string);
  const calls = Object.entries(DECLARATIONS).map(([name, declaration]): [string, Call] => {
    const call = library.func(declaration) as Call;
    return [
      name,
      (...args) => {
        const result = call(...args);
        return result < 0 ? -koffi.errno() : result;
      },
    ];
  });
  return (loaded = {
    ...(Object.fromEntries(calls) as Record<keyof typeof DECLARATIONS, Call>),
    addressOf: (bytes) => koffi.address(bytes),
    pointerSize: koffi.sizeof('void *'),
  });
}

/** Zeroed bytes outside the heap, where the collector does not move them. */
export function pinnedBytes(size: number): Buffer {
  return Buffer.from(new ArrayBuffer(size));
}

export function writePointer(libc: Libc, into: Buffer, offset: number, to: Uint8Array): void {
  const address = libc.addressOf(to);
  if (libc.pointerSize === 8) into.writeBigUInt64LE(address, offset);
  else into.writeUInt32LE(Number(address), offset);
}

/** Linux's numbers that Node.js has no name for, or two. */
const MORE_NAMES: Readonly<Record<number, string>> = {
  11: 'EAGAIN',
  94: 'ESOCKTNOSUPPORT',
  95: 'EOPNOTSUPP',
  108: 'ESHUTDOWN',
  112: 'EHOSTDOWN',
  121: 'EREMOTEIO',
};

/** Takes the number with either sign. */
export function errnoName(errno: number): string {
  const number = Math.abs(errno);
  const known = Object.entries(constants.errno).find(([, value]) => value === number)?.[0];
  return MORE_NAMES[number] ?? known ?? `errno ${number}`;
}
