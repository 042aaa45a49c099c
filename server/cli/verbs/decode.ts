import { Option } from 'commander';
import { toHex } from '../../../shared/bytes.js';
import type { Message } from '../../../shared/dissect/message.js';
import { BYTE_ORDERS } from '../../../shared/dump/block.js';
import type { ByteOrder } from '../../../shared/dump/block.js';
import { decodeDump, MAX_INPUT_BYTES } from '../../../shared/dump/decode.js';
import type { Decoded } from '../../../shared/dump/decode.js';
import type { Exchange } from '../../../shared/dump/exchanges.js';
import { KINDS } from '../../../shared/dump/recognise.js';
import type { Kind } from '../../../shared/dump/recognise.js';
import { fieldTree, hexDump, indent } from '../../../shared/present/text.js';
import { readInput } from '../input.js';
import { addExamples, outputOption, smbusAddress, unsigned } from '../options.js';
import type { Verb } from '../registry.js';
import { EXIT, jsonText } from '../terminal.js';
import type { Terminal } from '../terminal.js';

interface Flags {
  as?: Kind;
  byteOrder?: ByteOrder;
  offset?: number;
  address?: number;
  pec: boolean;
  verbose?: boolean;
}

const CHUNK_CHARACTERS = 1 << 16;

const messageJson = (message: Message | null): object | null =>
  message && { ...message.values(), hex: toHex(message.body) };

function exchangeJson({ number, timeMs, summary, problem, request, response, data }: Exchange): object {
  const decoded = { kind: data?.kind ?? null, data: data?.report.json ?? null };
  return {
    number,
    time_ms: timeMs,
    summary,
    problem,
    refusal: response?.refusal ?? null,
    request: messageJson(request),
    response: messageJson(response),
    ...decoded,
  };
}

function* exchangeLines(exchanges: Iterable<Exchange>, verbose: boolean): Iterable<string> {
  let startMs: number | undefined;
  for (const { number, timeMs, summary, problem, data, response, views } of exchanges) {
    yield `#${number}${timeMs === null ? '' : `  ${(timeMs - (startMs ??= timeMs)).toFixed(3)} ms`}  ${summary}`;
    if (problem) yield `  ${problem}`;
    if (problem && !data && !verbose) continue;
    if (verbose || (!data && !response?.payload))
      for (const { title, fields } of views().slice(verbose ? 0 : -1))
        yield* indent([title, ...indent(fieldTree(fields))]);
    else yield* indent(data?.report.text() ?? hexDump(response?.payload?.bytes ?? new Uint8Array()));
  }
}

async function printExchanges(
  terminal: Terminal,
  kind: string,
  all: Iterable<Exchange>,
  verbose: boolean,
): Promise<void> {
  function* judged(): Iterable<Exchange> {
    for (const exchange of all) {
      if (exchange.problem && exchange.problem !== 'NACK') terminal.exitStatus = EXIT.failed;
      yield exchange;
    }
  }
  if (terminal.format !== 'json') return terminal.lines(exchangeLines(judged(), verbose));
  // Written piece by piece, since a long capture would not fit in one string.
  let [text, separator] = [`{"kind": "${kind}", "exchanges": [`, '\n'];
  for (const exchange of judged()) {
    [text, separator] = [text + separator + jsonText(exchangeJson(exchange), 0), ',\n'];
    if (text.length < CHUNK_CHARACTERS) continue;
    await terminal.write(text);
    text = '';
  }
  await terminal.write(`${text}\n]}\n`);
}

async function printStructures(terminal: Terminal, structures: readonly Decoded[], verbose: boolean): Promise<void> {
  for (const problem of structures.flatMap(({ problems }) => problems)) {
    terminal.note(problem);
    terminal.exitStatus = EXIT.failed;
  }
  const json = structures.map(({ kind, report, problems }) => ({ kind, problems, ...(report.json as object) }));
  const body = ({ report, views }: Decoded): Iterable<string> =>
    verbose ? views().flatMap(({ fields }) => fieldTree(fields)) : report.text();
  function* text(): Iterable<string> {
    for (const [index, structure] of structures.entries()) {
      yield* structures.length === 1
        ? body(structure)
        : [`#${index + 1}  ${structure.kind}`, ...indent(body(structure))];
    }
  }
  const bytes = Buffer.concat(structures.map(({ report }) => report.bytes ?? new Uint8Array()));
  await terminal.print({ json: json.length === 1 ? json[0] : json, text, bytes });
}

export const decode: Verb = (command, terminal) => {
  command
    .argument(
      '<file>',
      'binary, hex in any usual form, pcap, pcapng, or the log of a tracer or analyser; - for standard input',
    )
    .addOption(new Option('--as <kind>', 'what the bytes are, or what to take out of a capture').choices(KINDS))
    .addOption(new Option('--byte-order <order>', 'of a dump in words, where nothing in it tells').choices(BYTE_ORDERS))
    .option('--offset <bytes>', 'the byte of the structure at which the dump starts', unsigned(16))
    .option('--address <addr>', 'where a Basic Management block was read, which its PEC covers (6Ah)', smbusAddress)
    .option('--no-pec', 'do not check the PEC of a Basic Management block')
    .option('-v, --verbose', 'show every field of every layer')
    .addOption(outputOption('binary'))
    .action(async (file: string, { as, byteOrder, offset, address, pec, verbose = false }: Flags) => {
      const input = await readInput(terminal, file, MAX_INPUT_BYTES);
      const note = (text: string): void => terminal.note(text);
      const decoding = decodeDump(input, { as, byteOrder, offset, address, checkPec: pec, note });
      await ('structures' in decoding
        ? printStructures(terminal, decoding.structures, verbose)
        : printExchanges(terminal, decoding.kind, decoding.exchanges, verbose));
    });
  addExamples(
    command,
    'decode capture.pcap',
    'decode smart.txt --as smart-log -o json',
    'decode dwords.txt --as smart-log --byte-order little',
    'decode - --as basic-status    # then paste, and press Ctrl-D',
  );
};
