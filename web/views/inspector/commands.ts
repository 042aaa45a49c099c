import type { CommandRequest } from '../../../shared/api/inspector.js';
import { parseInteger } from '../../../shared/text.js';
import { Refusal } from '../../live/api.js';

export type Form = Record<string, string> & { type: CommandRequest['type'] };

const DWORDS = [10, 11, 12, 13, 14, 15].map((number) => [`cdw${number}`, `Dword ${number}`] as const);

/** The numbers that each type of command takes, with their labels. */
export const NUMBERS: Record<Form['type'], readonly (readonly [string, string])[]> = {
  mi: [
    ['opcode', 'Opcode'],
    ['dword0', 'Dword 0'],
    ['dword1', 'Dword 1'],
  ],
  admin: [
    ['opcode', 'Opcode'],
    ['controller_id', 'Controller'],
    ['nsid', 'Namespace'],
    ['data_length', 'Bytes to read'],
    ...DWORDS,
  ],
  'basic-status': [],
  vpd: [],
};

export const PRESETS: Readonly<Record<string, Form>> = {
  'MI: NVM Subsystem Health Status Poll': { type: 'mi', opcode: '01h' },
  'MI: Read NVM Subsystem Information': { type: 'mi', opcode: '00h' },
  'MI: Read the controller list': { type: 'mi', opcode: '00h', dword0: '02000000h' },
  'Admin: Identify Controller': { type: 'admin', opcode: '06h', cdw10: '1', data_length: '4096' },
  'Admin: SMART log': { type: 'admin', opcode: '02h', nsid: 'FFFFFFFFh', cdw10: '007F8002h', data_length: '512' },
  'Admin: FDP statistics': { type: 'admin', opcode: '02h', cdw10: '000F8022h', cdw11: '00010000h', data_length: '64' },
  'SMBus: Basic Management status': { type: 'basic-status' },
  'SMBus: VPD': { type: 'vpd' },
};

export function requestOf(form: Form): CommandRequest {
  const numbers = NUMBERS[form.type].flatMap(([key, label]) => {
    const typed = form[key]?.trim();
    if (!typed && key !== 'opcode') return [];
    const value = parseInteger(typed ?? '');
    if (value === null) throw new Refusal('bad-number', `${label} is not a number`, 'Type it as 29, 0x1d or 1Dh');
    return [[key, Number(value)]];
  });
  const data = numbers.length > 0 && form.data?.trim();
  return { type: form.type, ...Object.fromEntries(numbers), ...(data && { data }) } as CommandRequest;
}
