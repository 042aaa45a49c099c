import { badLine } from './text.js';

// What loggers put round a dump: a time and a source in front, and the program's own words.

const TIME = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d+)*(?:Z|[+-]\d\d:?\d\d| [AP]M)?(?!\w|:\w)`;
const DATE = String.raw`(?:(?:[a-z]{3} ){1,2} ?\d\d? (?:\d{4} )?|(?:[a-z]{3} )?\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]|\d\d-\d\d |[IWEF]\d{4} )`;
const UNIX_TIME = String.raw`1[5-9](?!0000)\d{8}`;
const PREFIXES = [
  // The marks of direction, and of a quotation in mail.
  String.raw`[<>]+(?=\s)`,
  // dmesg: the level, the seconds since boot, the caller.
  String.raw`<\d{1,3}>|\[\s*\+?\d+\.\d+\]|\[\s*[TC]\d+\]|\[[a-z]{3} ?\d\d? \d\d:\d\d\]`,
  String.raw`\[${DATE}?${TIME}(?: \w{3,4}){0,2}\]:?|${DATE}?${TIME}:?`,
  String.raw`\d+\.\d{3,9}:?(?=\s)`,
  // Unix time, before a word or a byte. An address that starts so is rounder.
  String.raw`${UNIX_TIME}(?:\d{3}){0,3}:?(?=\s+(?:\S*[g-wyz]|(?:0x)?[\da-f]{2}\b))`,
  // A level before the time.
  String.raw`kern\s*:\w+\s*:|[IWED] \(\d+\)|\[?(?:trace|debug|info|warn|warning|error)\]?:?(?=\s+(?:\[|\d{2,4}[-:/]))`,
  // syslog and the journal: the host and the program.
  String.raw`(?:[\w.-]+ )?(?:[\w./@-]+\[\d+\]|kernel):`,
];
const PREFIX = new RegExp(String.raw`^(?:(?:${PREFIXES.join('|')})\s*){1,8}`, 'i');

export const withoutLogPrefix = (line: string): string => line.replace(PREFIX, '');

/** The time in a log prefix, in seconds, and how finely it is given. Null when it has none. */
function timeOf(prefix: string): { seconds: number; isWhole: boolean } | null {
  const time = /(?:(\d\d?):(\d\d):)(\d\d(?:[.,]\d+)?)|(\d+\.\d+|^\d{10})/.exec(prefix);
  if (!time) return null;
  const [, hours = '0', minutes = '0', inMinute, sinceBoot = ''] = time;
  const seconds = (inMinute ?? sinceBoot).replace(',', '.');
  return { seconds: 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds), isWhole: !seconds.includes('.') };
}

/** Whether two lines were logged too far apart to be rows of one dump. */
export function pausesBetween(earlierPrefix: string, laterPrefix: string): boolean {
  const [earlier, later] = [timeOf(earlierPrefix), timeOf(laterPrefix)];
  if (!earlier || !later) return false;
  return later.seconds - earlier.seconds > (later.isWhole ? 1 : 0.5);
}

/** Past this, a line is bare data, and searching it for words would take long. */
const LONGEST_LOG_LINE = 1 << 16;
/** A round offset and at least one cell. A process ID has neither the zero in front nor the width. */
const INNER_ROW =
  /(?<=[\s\]:>])(?<!\d:)(?:0x)?(?:0[\da-f]{0,6}[08]|[\da-f]{7,16}|(?<=: )[\da-f]{1,3}0):\s+(?:0x)?(?:[\da-f]{2})+(?:\s|$)/i;

/** The part of a line from its offset on, as the kernel's print_hex_dump writes it after a prefix. */
export function rowAmongWords(line: string): string | null {
  const at = line.length > LONGEST_LOG_LINE ? -1 : line.search(INNER_ROW);
  return at < 0 ? null : line.slice(at);
}

const runOf = (cell: string): RegExp =>
  new RegExp(String.raw`(?<![\w.])${cell}(, ?|[ \t:-])${cell}\b(?:(?:\1| {2}(?=${cell}\1${cell}\1))${cell}\b)*`, 'gi');
const RUNS = ['0x[\\da-f]{1,2}', '[\\da-f]{2}', ...[4, 8, 16].map((width) => `(?:0x)?[\\da-f]{${width}}`)].map(runOf);
const UNBROKEN = /(?<![\w.-])(?:[\da-f]{2}){7,}(?![\w.-])/gi;
/** More than a MAC address or a date has. */
const FEWEST_DIGITS = 14;
/** After these words, the first number is their value. */
const TAKES_A_NUMBER =
  /\b(?:len|length|size|count|eid|addr|address|bus|tag|offset|reg|port|slot|drive|dev|device|id|nsid|lid|page)[ =]$/i;

export interface HexAmongWords {
  words: string;
  digits: string;
  isLoneNumber: boolean;
}

/** The longest run of hex in a line of words. Throws if a damaged byte borders it, since the run is then only a part. */
export function hexAmongWords(line: string, number: number): HexAmongWords | null {
  if (line.length > LONGEST_LOG_LINE) return null;
  let [start, run, isLoneNumber] = [0, '', false];
  for (const pattern of [...RUNS, UNBROKEN]) {
    for (const match of line.matchAll(pattern))
      if (match[0].length > run.length) [start, run, isLoneNumber] = [match.index, match[0], pattern === UNBROKEN];
  }
  const [before, after] = [line.slice(0, start), line.slice(start + run.length)];
  if (run.replace(/0x|[^\da-f]/gi, '').length < FEWEST_DIGITS && !/^(0x\w+\W+){6}/i.test(run)) return null;
  if (!/[g-z]/i.test(before.replace(/\b\w?\d\w*/g, ''))) return null;

  const damagedBefore = /(?:[:=]|\b(?:0x)?[\da-f]{1,2}),? (0x\w?[g-z]\w?|\d\w{0,2}|\w\d|\.{3}|…),? $/i.exec(
    before.slice(-24),
  );
  const damagedAfter = /^,? (\w{1,4}),? (?:0x)?[\da-f]{2}\b/i.exec(after);
  const damaged = isLoneNumber ? undefined : (damagedBefore ?? damagedAfter)?.[1];
  if (damaged) throw badLine(number, `"${damaged}" is not a byte like those beside it`);

  const value = TAKES_A_NUMBER.test(before.slice(-24)) && !isLoneNumber ? (/^\w+\W+/.exec(run)?.[0] ?? '') : '';
  const digits = run.slice(value.length).replace(/[:-]/g, ' ');
  return { words: `${before}${value}`.trim(), digits, isLoneNumber };
}
