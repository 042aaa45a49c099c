import { hex } from '../../../shared/bytes.js';
import { UsageError } from '../../../shared/errors.js';
import type { Report } from '../../../shared/present/report.js';
import { paragraphs, table } from '../../../shared/present/text.js';
import { surveyAdapters } from '../../link/i2c/adapters.js';
import type { AdapterReport } from '../../link/i2c/adapters.js';
import { isSmbus, parseTarget } from '../../link/target.js';
import { Drive } from '../../requester/drive.js';
import { probe } from '../../requester/probe.js';
import type { Probe } from '../../requester/probe.js';
import { addLinkOptions, withLinks } from '../drive-verb.js';
import type { LinkFlags } from '../drive-verb.js';
import { addExamples, outputOption } from '../options.js';
import type { Verb } from '../registry.js';
import { EXIT } from '../terminal.js';

/** `0x70/0-3,6/pca9548` gives a mux setting for each channel. */
function channelsOf(text: string): string[] {
  const [address, ranges = '', ...type] = text.split('/');
  const channels = ranges.split(',').flatMap((range) => {
    const [, first, last = first] = /^(\d)(?:-(\d))?$/.exec(range.trim()) ?? [];
    if (!first || Number(last) < Number(first))
      throw new UsageError('bad-option', '--mux takes ADDR/CHANNELS[/TYPE], as in 0x70/0-3,6');
    return Array.from({ length: Number(last) - Number(first) + 1 }, (_, step) => Number(first) + step);
  });
  return channels.map((channel) => [address, channel, ...type].join('/'));
}

function abilities(adapter: AdapterReport): string {
  const words = [
    adapter.plain_i2c === null ? 'unknown' : adapter.plain_i2c ? 'plain I2C' : 'SMBus only',
    adapter.target_mode && 'target mode',
    adapter.slave_mqueue && 'slave-mqueue',
    adapter.kernel_mctp && `kernel MCTP (${adapter.kernel_mctp})`,
    adapter.channel_of && `a channel of ${adapter.channel_of}`,
  ];
  return words.filter(Boolean).join(', ');
}

async function adaptersReport(): Promise<Report> {
  const adapters = await surveyAdapters();
  const rows = adapters.map((adapter) => [adapter.target, adapter.name, abilities(adapter), adapter.next]);
  const found =
    rows.length > 0 ? table(['Target', 'Adapter', 'Can do', 'Try next'], rows) : ['This machine has no I2C adapter'];
  const notes = [
    ...adapters.flatMap(({ problem }) => problem ?? []).slice(0, 1),
    'Nothing was sent on any bus. `nvme-mi list` shows the drives that need no adapter',
  ];
  return { json: { adapters }, text: () => paragraphs(found, notes) };
}

export const scan: Verb = (command, terminal) => {
  command
    .argument('[target]', "a bus or an endpoint, as in i2c:3 (default: list this machine's adapters, and send nothing)")
    .option(
      '--mux <addr/channels[/type]>',
      'look behind these channels; may be repeated',
      (mux, others: string[] = []) => [...others, mux],
    )
    .addOption(outputOption());
  addLinkOptions(command).action(async (typed: string | undefined, flags: LinkFlags & { mux?: string[] }) => {
    if (typed === undefined && flags.mux) throw new UsageError('missing-argument', '--mux needs a bus, as in i2c:3');
    if (typed === undefined) return terminal.print(await adaptersReport());
    const bus = parseTarget(typed);
    const targets = flags.mux?.flatMap(channelsOf).map((mux) => parseTarget(`${typed},mux=${mux}`)) ?? [bus];
    await withLinks(terminal, bus, flags, async (links) => {
      const probes: Probe[] = [];
      for (const target of targets)
        probes.push(await probe(new Drive(await links.open(target), { allowWrite: false })));
      const drives = probes
        .filter(({ present }) => present)
        .map(({ notes: _notes, present: _present, ...drive }) => drive);
      const notes = [...new Set(probes.flatMap((each) => each.notes))];
      const { basicAddress, vpdAddress, endpointAddress } = bus.settings;
      const at = (offered: boolean | null, address: number | null): string | boolean | null =>
        offered && isSmbus(bus) && bus.kind !== 'sim' && address ? hex(address) : offered;
      const rows = drives.map((drive) => [
        drive.target,
        at(drive.mctp, endpointAddress),
        at(drive.basic_management, basicAddress),
        at(drive.vpd, vpdAddress),
        drive.serial,
        drive.model,
      ]);
      const found =
        rows.length > 0
          ? table(['Target', 'MCTP', 'Basic Management', 'VPD EEPROM', 'Serial', 'Model'], rows)
          : ['No drive answers'];
      if (drives.length === 0) terminal.exitStatus = EXIT.failed;
      await terminal.print({ json: { drives, notes }, text: () => paragraphs(found, notes) });
    });
  });
  addExamples(command, 'scan', 'scan sim:4', 'scan i2c:3 --mux 0x70/0-3 --mux 0x71/0,1/pca9543');
};
