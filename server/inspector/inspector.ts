import type { DriveItem } from '../../shared/api/drive.js';
import type { BusUsage, CommandOutcome, CommandRequest } from '../../shared/api/inspector.js';
import { fromHex, roundUp, toHex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { BASIC_BLOCK, basicStatus } from '../../shared/mi/basic-management.js';
import { found, Refusal } from '../refusal.js';
import type { Bus } from '../link/bus.js';
import type { Log } from '../log.js';
import type { Monitor } from '../monitor/monitor.js';
import type { Poller } from '../monitor/poller.js';
import type { Drive } from '../requester/drive.js';
import { BusLog } from './bus-log.js';
import { CheckRuns } from './check-runs.js';
import { ExchangeLog } from './exchange-log.js';
import { UsageMeter } from './usage-meter.js';

/** More would crowd the polls off the bus. */
const MAX_COMMANDS_AT_ONCE = 4;

async function execute(drive: Drive, command: CommandRequest): Promise<{ result: number | null; data: Uint8Array }> {
  if (command.type === 'basic-status')
    return { result: null, data: await drive.smbus.block(BASIC_BLOCK.status, basicStatus.size) };
  if (command.type === 'vpd') return { result: null, data: await drive.vpdImage() };
  const data = fromHex(command.data ?? '');
  if (command.type === 'mi')
    return drive.mi.send({ opcode: command.opcode, dw0: command.dword0, dw1: command.dword1, data });
  const { type: _type, data: _data, controller_id: controller, data_length = data.length, ...dwords } = command;
  const completion = await drive.admin.send(dwords, { controller, data, dlen: roundUp(data_length, 4) });
  return { result: completion.dw0, data: completion.data };
}

/** The engineer's way in while the monitor runs: traffic, single commands and checks, over the monitor's own links. */
export class Inspector {
  readonly checks: CheckRuns;
  private readonly watches = new Map<string, { transfers: BusLog; exchanges: ExchangeLog; usage: UsageMeter }>();
  private commandsInFlight = 0;

  constructor(
    private readonly monitor: Monitor,
    private readonly allowWrite: boolean,
    private readonly log: Log,
  ) {
    this.checks = new CheckRuns((id) => this.reach(id), monitor.links.clock);
    for (const bus of monitor.links.buses) this.watch(bus);
    monitor.links.busAdded.on((bus) => this.watch(bus));
  }

  /** Refuses a slot that is not watched. */
  slot(id: string): string {
    found(this.monitor.pollerOf(id), 'drive');
    return id;
  }

  logOf(name: string): BusLog | null {
    const watch = this.watches.get(name);
    // A capture is made of the exchanges, and must hold the transfers that have been listed.
    watch?.exchanges.use();
    return watch?.transfers.use() ?? null;
  }

  exchangesOf(name: string): ExchangeLog | null {
    return this.watches.get(name)?.exchanges.use() ?? null;
  }

  usageOf(name: string): BusUsage | null {
    return this.watches.get(name)?.usage.report(this.drivesOn(name)) ?? null;
  }

  async send(id: string, command: CommandRequest, client: string | undefined): Promise<CommandOutcome> {
    const { drive } = this.reach(id);
    const { target, bus } = drive.link;
    if (this.commandsInFlight >= MAX_COMMANDS_AT_ONCE)
      throw new Refusal('too-many-commands', `At most ${MAX_COMMANDS_AT_ONCE} commands run at once`);
    const log = found(this.logOf(bus.name), 'bus');
    const exchanges = found(this.exchangesOf(bus.name), 'bus');
    const [firstSeq, afterSeq, startMs] = [log.lastSeq, exchanges.lastSeq, bus.clock.nowMs()];
    const outcome = (fields: Pick<CommandOutcome, 'error' | 'result' | 'data'>): CommandOutcome => ({
      ...fields,
      elapsed_ms: bus.clock.nowMs() - startMs,
      transactions: log.after(firstSeq).filter((transaction) => transaction.target === target.text),
      exchanges: exchanges.list({ afterSeq, driveId: id, purpose: 'command' }),
    });
    this.commandsInFlight++;
    try {
      // The monitor's own drive refuses, before sending, whatever would alter it.
      const { result, data } = await execute(drive, command).catch((error: unknown) => {
        if (!(error instanceof NvmeMiError) || error.code !== 'write-not-allowed') throw error;
        if (!this.allowWrite && target.kind !== 'sim')
          throw new Refusal(error.code, error.message, 'Start the server with --allow-write if that is what you mean');
        this.log.warn({ slot: id, client, command }, 'Sending a command that alters the drive');
        return execute(drive.withWriteAccess(), command);
      });
      return outcome({ error: null, result, data: toHex(data) });
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      return outcome({ error: { code: error.code, message: error.message, hint: error.hint }, result: null, data: '' });
    } finally {
      this.commandsInFlight--;
    }
  }

  private watch(bus: Bus): void {
    const exchanges = new ExchangeLog(bus, () => this.drivesOn(bus.name));
    this.watches.set(bus.name, { transfers: new BusLog(bus), exchanges, usage: new UsageMeter(bus) });
  }

  private drivesOn(name: string): DriveItem[] {
    return this.monitor.drives().filter(({ bus }) => bus === name);
  }

  private reach(id: string): { poller: Poller; drive: Drive } {
    const poller = found(this.monitor.pollerOf(id), 'drive');
    if (!poller.drive) throw new Refusal('no-link', 'The link to this slot has not opened');
    return { poller, drive: poller.drive };
  }
}
