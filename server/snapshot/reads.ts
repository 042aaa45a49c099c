import { concatBytes, NO_BYTES, roundUp } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { IDENTIFY_SIZE } from '../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import type { LogPage } from '../../shared/pages/page.js';
import type { Structure } from '../../shared/present/structure.js';
import type { Ask } from '../../shared/snapshot/snapshot.js';
import type { LogPage as LogFields } from '../requester/admin-commands.js';
import type { Drive } from '../requester/drive.js';
import { DAMAGE } from './interview.js';

// A whole page of 4 KiB takes 430 ms at 100 kHz, and most of many pages is reserved.

const STEP_BYTES = 256;
/** This many zeros after the last field are taken for the start of the reserved rest. */
const QUIET_BYTES = 128;
/** A size field beyond this is damage, not a log. */
const MAX_SIZED_LOG_BYTES = 1 << 20;

const SMALLER_PIECES = [256, 64];

type ReadPart = (offset: number, length: number) => Promise<Uint8Array>;

/** One damaged packet spoils a whole response, so on a noisy bus only short ones get through. */
function despiteNoise(read: ReadPart, [pieceBytes, ...smaller] = SMALLER_PIECES): ReadPart {
  return async (offset, length) => {
    try {
      return await read(offset, length);
    } catch (error) {
      const isNoise = error instanceof NvmeMiError && DAMAGE.includes(error.code);
      if (!isNoise || !pieceBytes) throw error;
      const readPiece = despiteNoise(read, smaller);
      const pieces = [];
      for (let done = 0; done < length; done += pieceBytes)
        pieces.push(await readPiece(offset + done, Math.min(pieceBytes, length - done)));
      return concatBytes(pieces);
    }
  };
}

function usedBytes(structure: Structure | undefined, bytes: Uint8Array): number {
  const ends = structure?.describe(bytes).map(({ offset, size }) => offset + size) ?? [];
  return Math.max(0, ...ends);
}

/** Reads past the last field and on until zeros follow, so that the fields of a later revision are kept too. */
export async function readUntilZeros(size: number, read: ReadPart, structure?: Structure): Promise<Uint8Array> {
  let bytes: Uint8Array = NO_BYTES;
  for (;;) {
    const end = Math.max(usedBytes(structure, bytes), bytes.findLastIndex((byte) => byte !== 0) + 1);
    const wanted = Math.min(size, roundUp(end + QUIET_BYTES, STEP_BYTES));
    if (bytes.length >= wanted) return bytes;
    const more = await read(bytes.length, wanted - bytes.length);
    if (more.length === 0) return bytes;
    bytes = concatBytes([bytes, more]);
  }
}

/** In band a page comes whole in any case. */
export function readIdentify(drive: Drive, ask: Ask, zeroFilled = false, structure?: Structure): Promise<Uint8Array> {
  const { controller, cns, csi, nsid, cntid, cnssid } = ask;
  const fields = { controller: drive.link.admin ? undefined : controller, cns, csi, nsid, cntid, cnssid };
  if (drive.link.admin) return drive.admin.identify(fields);
  const part = despiteNoise((offset, length) => drive.admin.identify(fields, offset, length));
  return zeroFilled ? readUntilZeros(IDENTIFY_SIZE, part, structure) : part(0, IDENTIFY_SIZE);
}

export function logFields(drive: Drive, { controller, lid, csi, nsid, lsp, lsi, uuid_index }: Ask): LogFields {
  const through = drive.link.admin ? undefined : controller;
  return { controller: through, lid, csi, nsid: nsid ?? ALL_NAMESPACES, lsp, lsi, uuid_index };
}

/** `wholeBytes` is the page's size on this drive. One that says how long it is comes from one moment, start to end. */
export async function readLog(drive: Drive, ask: Ask, page: LogPage, wholeBytes: number): Promise<Uint8Array> {
  const { admin } = drive;
  const fields = logFields(drive, ask);
  if (page.sizeIn) {
    for (let size = page.size; ;) {
      const bytes = await admin.logPart(fields, Math.max(size, wholeBytes), 0, size);
      const claimed = page.sizeIn(bytes);
      if (claimed <= size || claimed > MAX_SIZED_LOG_BYTES) return bytes;
      size = claimed;
    }
  }
  const part = despiteNoise((offset, length) => admin.logPart(fields, wholeBytes, offset, length));
  if (admin.readsWholeLogs || !page.zeroFilled) return part(0, wholeBytes);
  return readUntilZeros(wholeBytes, part, page.structure);
}
