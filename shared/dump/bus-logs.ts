import type { Crossing } from '../dissect/dissector.js';
import { FTRACE_EVENT, ftraceTransfers } from './ftrace.js';
import { badLine, linesOf } from './text.js';
import { addByte, crossingsOf, NACK } from './transfers.js';
import type { Transfer } from './transfers.js';

const SIGROK_BYTE = /\b(address|data) (read|write): (\S*)/i;

/** The annotations of sigrok's I2C decoder, from sigrok-cli or PulseView. */
function* sigrokTransfers(text: string): Iterable<Transfer> {
  const open = new Map<string | undefined, Transfer>();
  for (const [line, number] of linesOf(text)) {
    const bus = /\bi2c-\d+(?=:)/i.exec(line)?.[0];
    const transfer = open.get(bus);
    const [, what = '', direction = '', digits = ''] = SIGROK_BYTE.exec(line) ?? [];
    const byte = parseInt(digits, 16);
    if (what && !/^(0x)?[\da-f]{2}"?$/i.test(digits))
      throw badLine(number, `"${digits.slice(0, 24)}" is not a byte in hex`);
    const isAddress = what.toLowerCase() === 'address';
    if (transfer && (isAddress || /: "?(start|stop)\b/i.test(line))) {
      yield transfer;
      open.delete(bus);
    }
    if (isAddress) open.set(bus, { bus, address: byte, reads: direction.toLowerCase() === 'read', data: [] });
    else if (transfer && what) addByte(transfer, byte, number);
    else if (transfer?.data.length === 0 && /\bnack\b/i.test(line)) transfer.problem = NACK;
  }
  yield* open.values();
}

const BEAGLE_TRANSFER = /\[Sr?\] <([\da-f]{2}):([rw])>(\*?)((?: [\da-f]{2}\b\*?){0,4096})/gi;

/** The text that Total Phase's capture programs print: `[S] <6a:r> 06 bb 2a* [P]`, with `*` for a NACK. */
function* beagleTransfers(text: string): Iterable<Transfer> {
  for (const [, address = '', direction = '', refused, digits = ''] of text.matchAll(BEAGLE_TRANSFER)) {
    yield {
      address: parseInt(address, 16),
      reads: direction.toLowerCase() === 'r',
      data: (digits.match(/\w+/g) ?? []).map((byte) => parseInt(byte, 16)),
      problem: refused ? NACK : undefined,
    };
  }
}

const PIRATE_TRANSFER = /\[0x([\da-f]{2})([+-])((?:\s*0x[\da-f]{2}[+-]){0,4096})/gi;

/** The Bus Pirate's sniffer: `[0xD4+0x00+[0xD5+0x06+0x2A-]`, with `+` for an ACK. */
function* busPirateTransfers(text: string): Iterable<Transfer> {
  for (const [, digits = '', answer, data = ''] of text.matchAll(PIRATE_TRANSFER)) {
    const first = parseInt(digits, 16);
    const bytes = (data.match(/\w+/g) ?? []).map(Number);
    yield { address: first >> 1, reads: (first & 1) === 1, data: bytes, problem: answer === '-' ? NACK : undefined };
  }
}

const FORMATS: readonly [sign: RegExp, read: (text: string) => Iterable<Transfer>][] = [
  [FTRACE_EVENT, ftraceTransfers],
  [/\baddress (?:read|write): (?:0x)?[\da-f]{2}\b/i, sigrokTransfers],
  [/\[S\] <[\da-f]{2}:[rw]>/i, beagleTransfers],
  [/\[0x[\da-f]{2}\+\s*0x[\da-f]{2}[+-]/i, busPirateTransfers],
];
/** Room for the other events that a trace may start with. */
const SEARCHED_CHARACTERS = 1 << 20;

/** The transfers in the text log of a tracer or an analyser, or null when the text is no such log. */
export function readBusLog(text: string): Iterable<Crossing> | null {
  const start = text.slice(0, SEARCHED_CHARACTERS).replaceAll('\u00a0', ' ');
  const read = FORMATS.find(([sign]) => sign.test(start))?.[1];
  return read ? crossingsOf(() => read(text)) : null;
}
