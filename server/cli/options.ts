import type { EventEmitter } from 'node:events';
import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import { addressProblem } from '../../shared/smbus/addresses.js';
import { parseInteger } from '../../shared/text.js';

/** Parses a whole number of up to `widthBits` bits, typed as 29, 0x1d or 1Dh. */
export function bigInteger(widthBits: number): (text: string) => bigint {
  return (text) => wholeNumber(text, 0n, (1n << BigInt(widthBits)) - 1n);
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

/** Adds `formats`, whose `-o` also stands for the option `long` when its value is not a format. */
export function addSharedShortO(command: Command, formats: Option, long: string): void {
  const names = formats.argChoices ?? [];
  const longOnly = new Option('--output-format <format>', formats.description).choices(names).default('normal');
  command.addOption(longOnly).option('-o <value>', `a format, or as in nvme-cli the same as ${long}`);
  // Commander sets an option by emitting its value.
  const events = command as unknown as EventEmitter;
  events.on('option:o', (value: string) => {
    const isFormat = ['binary', ...names].includes(value);
    events.emit(`option:${isFormat ? 'output-format' : long.slice(2)}`, value);
  });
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
