import { MESSAGE_TYPE } from '../mctp/packet.js';
import { MI_TYPE_BYTE } from '../mi/header.js';
import { MCTP_COMMAND_CODE } from '../smbus/frame.js';
import type { ByteOrder } from './block.js';
import { badLine } from './text.js';

// What a command line that was pasted with a dump says about its bytes.

const PROMPTS = [
  /[$#%](?:\s|$)|\/\/|PS [^>]{0,200}>|[a-z]:\\[^>]{0,200}>/,
  /\[?[\w.-]{1,64}@[^$#]{1,200}[$#](?:\s|$)|[\w~/.:-]{1,200} ?[$#] /,
  /\((?:gdb|lldb)\) |=> [g-z]|(?:u-boot|(?:\d+: )?l?kd|\d+:\d+)> /,
  /(?:sudo )?(?:i2c(?:transfer|get|dump|set)|ipmitool|ipmi-raw|mctp-client|nvmecontrol|tcpdump|xxd|od|hexdump) /,
];
const COMMAND_LINE = new RegExp(`^(?:${PROMPTS.map(({ source }) => source).join('|')})`, 'i');

export const isCommandLine = (line: string): boolean => COMMAND_LINE.test(line);

/** The lines of a label from its last command on: earlier ones belong to other output. */
export function sinceLastCommand(label: string): string {
  const lines = label.split('\n');
  const isComment = (line: string): boolean => /^(#|\/\/)/.test(line) && !/\b(nvme|xxd|od|hexdump)/i.test(line);
  const last = lines.findLastIndex((line) => isCommandLine(line) && !isComment(line));
  return lines.slice(Math.max(0, last)).join('\n');
}

/** The first that matches decides. Tools that print the machine's own words are taken to have run on a little-endian one. */
const WORD_TOOLS: readonly [RegExp, string, ByteOrder][] = [
  [/\bxxd\b[^|]* -e/i, 'xxd -e', 'little'],
  [/\bxxd\b/i, 'xxd', 'big'],
  [/\bod\b[^|]* --e\w*[= ]b/i, 'od --endian=big', 'big'],
  [/(?:^|[\s|])od(?:\s|$)/i, 'od', 'little'],
  [/\bhexdump\b(?![^|]* -[ef])/i, 'hexdump', 'little'],
  [/\bnvmecontrol\b/i, 'nvmecontrol', 'little'],
  [/\btcpdump\b/i, 'tcpdump', 'big'],
  [/^\((?:gdb|lldb)\) (?:x|mem)/i, 'the debugger', 'little'],
  [/^[^>]{1,12}> (?:d[wdqc]|md(?:\.[wlq])?) /i, 'the debugger', 'little'],
];

export function wordToolOf(label: string): { name: string; order: ByteOrder } | null {
  const [command = ''] = sinceLastCommand(label).split('\n');
  if (!isCommandLine(command)) return null;
  // The name of a file says nothing, and the last such tool in a pipe is the one that printed.
  const steps = command.replace(/\S*\.(?:xxd|od|hexdump)\b\S*|\S*(?:xxd|hexdump)[-_.]\S*/gi, '').split(/[|;]|&&/);
  const tools = steps.map((step) => WORD_TOOLS.find(([pattern]) => pattern.test(step)));
  const [, name, order] = tools.findLast(Boolean) ?? [];
  return name && order ? { name, order } : null;
}

/** As C's strtoul reads a number. */
const numberOf = (text = ''): number => (/^0[0-7]+$/.test(text) ? parseInt(text, 8) : text ? Number(text) : NaN);

/** The address that i2c-tools read from. */
export function addressOf(label: string): number | undefined {
  const command = /\bi2ctransfer .*@(\w+)|\bi2c(?:get|dump) (?:-r \S+ |-\w+ )*\S+ (\w+)/i.exec(sinceLastCommand(label));
  const address = numberOf(command?.[1] ?? command?.[2]);
  return address <= 0x7f ? address : undefined;
}

/** Where in a log page the command began to read. */
export function logOffsetOf(label: string): number {
  const offset = /\bget-log\b.* (?:--lpo[= ]|-L ?)(\w+)|opcode=0?x?0?2\b.*cdw12=(\w+)/.exec(sinceLastCommand(label));
  return numberOf(offset?.[1] ?? offset?.[2]) || 0;
}

const FILL_STEPS: Readonly<Record<string, number>> = { '=': 0, '+': 1, '-': -1 };

/** The MCTP frames that an i2ctransfer command writes, each with its address byte. */
export function framesWrittenBy(line: string, number: number): number[][] {
  if (!/\bi2ctransfer /i.test(line)) return [];
  const frames = [];
  let address = NaN;
  for (const [, direction, length, at, values = ''] of line.matchAll(
    / ([rw])(\d+)(?:@(\w+))?((?:\s+\d\w*[=+-]?)*)/gi,
  )) {
    if (at) address = numberOf(at);
    const tokens = values.trim().split(/\s+/);
    if (direction?.toLowerCase() !== 'w' || numberOf(tokens[0]) !== MCTP_COMMAND_CODE || Number(length) < 8) continue;
    const data = tokens.map((token) => numberOf(token.replace(/[=+-]$/, '')));
    const bad = tokens.find((_, index) => !((data[index] ?? NaN) <= 0xff));
    if (bad !== undefined || !(address <= 0x7f)) throw badLine(number, `"${bad ?? at ?? ''}" is no byte or address`);
    const step = FILL_STEPS[values.at(-1) ?? ''];
    while (step !== undefined && data.length < Math.min(Number(length), 0x200))
      data.push(((data.at(-1) ?? 0) + step) & 0xff);
    frames.push([address << 1, ...data]);
  }
  return frames;
}

const MCTP_CLIENT_TYPES: Readonly<Record<string, number>> = {
  control: MESSAGE_TYPE.control,
  pldm: 1,
  'nc-si': 2,
  ethernet: 3,
  'nvme-mi': MI_TYPE_BYTE,
  spdm: 5,
  secured: 6,
};

/** The message that mctp-client sends. It leaves the type byte out of its arguments, and out of the answer that it prints. */
export function messageSentBy(line: string, number: number): number[] | null {
  const [, name, data = ''] =
    /\bmctp-client .{0,80}?\btype (\S{1,24}) .{0,80}?\bdata((?:\s+(?:0x)?[\da-f]{1,2}\b)*)/i.exec(line) ?? [];
  if (!name) return null;
  const known = Object.entries(MCTP_CLIENT_TYPES).find(([key]) => key === name.toLowerCase());
  if (!known) throw badLine(number, `"${name}" is not a message type of mctp-client`);
  return [known[1], ...(data.match(/\w+/g) ?? []).map((byte) => parseInt(byte, 16))];
}
