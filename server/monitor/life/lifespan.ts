import { NO_LIFESPAN } from '../../../shared/api/life.js';
import type { Life, LifespanFigures, WriteAmplification } from '../../../shared/api/life.js';
import type { Facts } from '../facts.js';
import { ENDURANCE_GROUPS } from '../sources/inventory.js';
import { SMART } from '../sources/pages.js';
import { Account } from './account.js';
import { NO_FORECAST, soonest } from './forecast.js';
import type { Outlook } from './forecast.js';
import type { Ledger } from './ledger.js';
import { driveReading, groupReading, OcpPairing } from './readings.js';

const TERABYTE = 1e12;

export interface Values {
  get(key: string): unknown;
  set(key: string, value: Ledger): void;
}

const isLife = (outlook: Outlook): outlook is Life => typeof outlook !== 'string';

function ofGroup(endurance_group: number, outlook: Outlook): Outlook {
  if (!isLife(outlook)) return outlook;
  return { ...outlook, endurance_group, basis: `${outlook.basis} Endurance group ${endurance_group} ends first.` };
}

/** How long one drive will last and what it amplifies, kept up from its facts. A drive ends with its first group. */
export class Lifespan {
  figures: LifespanFigures = NO_LIFESPAN;
  private readonly whole: Account;
  /** Empty unless the drive has several. */
  private groups = new Map<number, Account>();
  private readonly ocp = new OcpPairing();

  constructor(
    private readonly identity: string,
    private readonly values: Values,
    ratedTbw: number | undefined,
  ) {
    this.whole = this.open('drive', ratedTbw === undefined ? null : ratedTbw * TERABYTE);
  }

  /** Of a drive's only group, the drive's own. */
  amplificationOf(group: number): WriteAmplification | null {
    return (this.groups.get(group) ?? this.whole).amplification;
  }

  /** Call it after each refresh. */
  add(facts: Facts, percent: number | null): void {
    const hours = facts.get(SMART)?.freshValue?.power_on_hours;
    const moment = { nowMs: facts.clock.nowMs(), powerOnHours: hours === undefined ? null : Number(hours) };
    const reading = driveReading(facts, percent, this.ocp.countersIn(facts));
    const { capacityBytes } = reading;
    this.whole.add(reading, moment);

    const ids = facts.value(ENDURANCE_GROUPS) ?? [];
    const several = ids.length > 1 ? ids : [];
    this.groups = new Map(several.map((id) => [id, this.groups.get(id) ?? this.open(`group-${id}`, null)]));
    for (const [id, account] of this.groups) account.add(groupReading(facts, id, capacityBytes), moment);

    const { amplification, hostBytesPerDay } = this.whole;
    const outlook = this.outlook();
    const drivesPerDay = hostBytesPerDay !== null && capacityBytes ? hostBytesPerDay / capacityBytes : null;
    this.figures = {
      write_amplification: amplification,
      life: isLife(outlook) ? outlook : null,
      life_note: isLife(outlook) ? null : NO_FORECAST[outlook],
      drive_writes_per_day: drivesPerDay && Number(drivesPerDay.toPrecision(4)),
    };
  }

  private outlook(): Outlook {
    const ofGroups = [...this.groups].map(([id, { outlook }]) => ofGroup(id, outlook));
    const own = this.whole.outlook;
    const awaited = ofGroups.find((outlook) => outlook === 'early' || outlook === 'ungauged');
    return soonest([own, ...ofGroups].filter(isLife)) ?? (own === 'unrated' ? (awaited ?? own) : own);
  }

  private open(part: string, ratedBytes: number | null): Account {
    const key = `life/${this.identity}/${part}`;
    const shelf = { load: () => this.values.get(key), save: (ledger: Ledger) => this.values.set(key, ledger) };
    return new Account(shelf, ratedBytes);
  }
}
