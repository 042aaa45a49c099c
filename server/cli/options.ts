import type { EventEmitter } from 'node:events';
import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import { UsageError } from '../../shared/errors.js';
import { addressProblem } from '../../shared/smbus/addresses.js';
import { parseInteger } from '../../shared/text.js';

/** Parses a whole number of up to `widthBits` bits, typed as 29, 0x1d or 1Dh. */
export function bigInteger(widthBits: number): (text: string) => bigint {
  return (text) => wholeNumber(text, 0n, (1n << BigInt(widthBits)) - 1n);
}

/** As `bigInteger`, and also with nvme-cli's suffixes: 4k and 4Ki are both 4096. */
export function binarySize(widthBits: number): (text: string) => bigint {
  return (text) => {
    const [, digits, suffix] = /^\s*(\d+)([kmgtp])i?\s*$/i.exec(text) ?? [];
    if (!digits || !suffix) return bigInteger(widthBits)(text);
    const shift = 10 * (1 + 'kmgtp'.indexOf(suffix.toLowerCase()));
    return bigInteger(widthBits)(String(BigInt(digits) << BigInt(shift)));
  };
}

/** Parses a whole number from `least` to `most`, typed as 29, 0x1d or 1Dh. */
export function integer(least: number, most: number): (text: string) => number {
  return (text) => Number(wholeNumber(text, BigInt(least), BigInt(most)));
}

export function unsigned(widthBits: number): (text: string) => number {
  return integer(0, 2 ** widthBits - 1);
}

function wholeNumber(text: string, least: bigint, most: bigint): bigint {
  const value = parseInteger(text);
  if (value === null) throw new InvalidArgumentError('Type a whole number as 29, 0x1d or 1Dh.');
  if (value < least || value > most) throw new InvalidArgumentError(`It must be from ${least} to ${most}.`);
  return value;
}

/** Parses a number that may have a fraction, such as a time in seconds. */
export function decimal(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = /^\s*\d*\.\d+\s*$/.test(text) ? Number(text) : Number(parseInteger(text) ?? NaN);
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a number from ${least} to ${most}.`);
  };
}

/** Parses a 7-bit SMBus address, and names the right one when it is given in its 8-bit form. */
export function smbusAddress(text: string): number {
  const address = unsigned(8)(text);
  const problem = addressProblem(address);
  if (problem) throw new InvalidArgumentError(`${problem}.`);
  return address;
}

/** `-o`, as in nvme-cli: `normal`, `json` and any further formats. The frame copies it to `Terminal.format`. */
export function outputOption(...further: string[]): Option {
  return new Option('-o, --output-format <format>', 'how to print the result')
    .choices(['normal', 'json', ...further])
    .default('normal');
}

/** Commander sets an option by emitting its value, which is how one flag can stand for another. */
function forward(command: Command, option: Option, longFlagFor: (value: string) => string): void {
  const events = command.addOption(option) as unknown as EventEmitter;
  events.on(`option:${option.name()}`, (value: string) => events.emit(`option:${longFlagFor(value).slice(2)}`, value));
}

/** Adds nvme-cli's `flags` for the option that is `long` here. */
export function addSynonym(command: Command, flags: string, long: string): void {
  forward(command, new Option(`${flags} <value>`, `as in nvme-cli, the same as ${long}`), () => long);
}

/** Adds `formats`, whose `-o` also stands for the option `long` when its value is not a format. */
export function addSharedShortO(command: Command, formats: Option, long: string): void {
  const names = formats.argChoices ?? [];
  command.addOption(new Option('--output-format <format>', formats.description).choices(names).default('normal'));
  const shortO = new Option('-o <value>', `a format, or as in nvme-cli the same as ${long}`);
  forward(command, shortO, (value) => (['binary', ...names].includes(value) ? '--output-format' : long));
}

/** For an option that is needed unless another takes its place, which commander cannot say. */
export function missingOption(flags: string): UsageError {
  return new UsageError('missing-mandatory-option-value', `Required option '${flags}' not specified`);
}

/** Ends the verb's help with command lines, each given without the leading `nvme-mi`. */
export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', ['', 'Examples:', ...examples.map((line) => `  nvme-mi ${line}`)].join('\n'));
}

/** Parses values that commas separate. */
export function listOf<T>(parse: (text: string) => T, most: number): (text: string) => T[] {
  return (text) => {
    const items = text.split(',');
    if (items.length > most) throw new InvalidArgumentError(`It takes at most ${most} values.`);
    return items.map(parse);
  };
}
