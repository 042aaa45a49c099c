import { hex, latin1 } from '../bytes.js';
import { namesByValue, namesOfFlags, u128, u16 } from '../layout/index.js';
import { WARNING } from '../mi/health.js';
import { FEATURE_ID, LOG_ID } from '../nvme/admin.js';
import { NAMESPACE_ACTION, SANITIZE_ACTION } from '../nvme/admin-management.js';
import { ALL_NAMESPACES } from '../nvme/command.js';
import { SANITIZE_STATE } from '../nvme/logs.js';
import {
  EVENT_DATA,
  HARDWARE_ERROR,
  PERSISTENT_EVENT,
  THERMAL_THRESHOLD,
  timestampOf,
} from '../nvme/persistent-events.js';
import type { EventData, EventKind, PersistentEvent } from '../nvme/persistent-events.js';
import { nvmeStatusText } from '../nvme/status.js';
import { celsiusOfKelvin } from '../nvme/units.js';
import { trimPadding } from '../text.js';
import { eventTimeText } from './fdp-events.js';
import { grouped } from './text.js';

export const timeText = (whole: bigint): string => eventTimeText(timestampOf(whole));

const namespaceText = (nsid: number): string => (nsid === ALL_NAMESPACES ? 'every namespace' : `namespace ${nsid}`);
const warningsText = (bits = 0): string => namesOfFlags(bits, WARNING).join(', ').replaceAll('_', ' ') || hex(bits);
const sentence = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(', ');

const COMMIT_WORDS = ['stored', 'stored, to run after a reset', 'chosen to run after a reset', 'activated'];
const FEATURE_NAMES = namesByValue(FEATURE_ID);
const SANITIZE_ACTIONS = namesByValue(SANITIZE_ACTION);

const PLAIN_ERRORS: Readonly<Record<number, string>> = {
  [HARDWARE_ERROR.pcieCorrectable]: 'PCIe correctable error',
  [HARDWARE_ERROR.pcieUncorrectable]: 'PCIe uncorrectable error',
  [HARDWARE_ERROR.pcieFatal]: 'PCIe fatal error',
  [HARDWARE_ERROR.pcieLinkChange]: 'The PCIe link changed its speed or width',
  [HARDWARE_ERROR.pcieLinkDown]: 'The PCIe link went down',
  [HARDWARE_ERROR.controllerFatal]: 'Controller fatal status',
  [HARDWARE_ERROR.readyTimeout]: 'The controller was not ready in time',
};

const THERMAL_WORDS: Readonly<Record<number, string>> = {
  [THERMAL_THRESHOLD.warning]: 'Reached the warning temperature',
  [THERMAL_THRESHOLD.critical]: 'Reached the critical temperature',
  [THERMAL_THRESHOLD.lightThrottling]: 'Light throttling started',
  [THERMAL_THRESHOLD.heavyThrottling]: 'Heavy throttling started',
  [THERMAL_THRESHOLD.ownThrottling]: "The drive's own throttling started",
  [THERMAL_THRESHOLD.normal]: 'The temperature is normal again',
  [THERMAL_THRESHOLD.unthrottled]: 'Throttling ended',
  [THERMAL_THRESHOLD.under]: 'Fell to the lower temperature threshold',
};

const UNSAFE_SHUTDOWNS = u128(0, 'Unsafe shutdowns');
const WARNED_GROUP = u16(2, 'Endurance group');
/** Of a completion queue entry. Bit 0 is the phase tag. */
const COMPLETION_STATUS = u16(14, 'Status');

/** A drive may leave out the further information, so each part of it is told only when it is there. */
function hardwareError({ nss_hw_err_code: code, information }: EventData<'hardwareError'>): string {
  const bytes = Uint8Array.from(information);
  const holds = (length: number): boolean => bytes.length >= length;
  switch (code) {
    case HARDWARE_ERROR.criticalWarning:
      return holds(1) ? `Critical warning: ${warningsText(bytes[0])}` : 'Critical warning';
    case HARDWARE_ERROR.enduranceGroupWarning:
      if (!holds(4)) return 'Warning in an endurance group';
      return `Warning in endurance group ${WARNED_GROUP.read(bytes, 0)}: ${warningsText(bytes[0])}`;
    case HARDWARE_ERROR.unsafeShutdown:
      return sentence('Unsafe shutdown', holds(16) && `number ${grouped(UNSAFE_SHUTDOWNS.read(bytes, 0))}`);
    case HARDWARE_ERROR.mediaError:
      return holds(16) ? `Media error: ${nvmeStatusText(COMPLETION_STATUS.read(bytes, 0) >> 1)}` : 'Media error';
    default:
      return PLAIN_ERRORS[code] ?? `Hardware error ${hex(code)}`;
  }
}

function firmwareCommit(event: EventData<'firmwareCommit'>): string {
  const { old_fw_rev, new_fw_rev, fw_commit_action: action, fw_slot } = event;
  const status = ((event.sct_fw & 7) << 8) | event.sc_fw;
  const slot = fw_slot > 0 && `slot ${fw_slot}`;
  const running = `while ${old_fw_rev} ran`;
  if (status !== 0)
    return `${sentence(`Firmware commit ${new_fw_rev}`.trim(), slot, running)}: ${nvmeStatusText(status)}`;
  return sentence(`Firmware ${new_fw_rev} ${COMMIT_WORDS[action] ?? `committed with action ${action}`}`, slot, running);
}

function powerOnOrReset({ fw_rev, controllers: [first] }: EventData<'powerOnOrReset'>): string {
  return sentence(
    `Power-on or reset with firmware ${fw_rev}`,
    first?.fw_act === 1 && 'which it activated',
    first?.fw_act === 2 && 'after a failed activation',
    first && `power cycle ${grouped(first.ctrl_power_cycle)}`,
    first && `${grouped(first.power_on_ml_secs / 3_600_000n)} power-on hours`,
    first && (first.op_in_prog & 1) !== 0 && 'during a format',
  );
}

function smartSnapshot(log: EventData<'smartSnapshot'>): string {
  const celsius = celsiusOfKelvin(log.temperature);
  return sentence(
    `SMART at ${grouped(log.power_on_hours)} hours: ${log.percent_used} % used`,
    `${log.avail_spare} % spare`,
    celsius !== null && `${celsius} °C`,
    `${grouped(log.media_errors)} media errors`,
    log.critical_warning !== 0 && `warning: ${warningsText(log.critical_warning)}`,
  );
}

function thermalExcursion({ threshold, over_temp }: EventData<'thermalExcursion'>): string {
  const isRise = threshold < THERMAL_THRESHOLD.normal;
  const words = THERMAL_WORDS[threshold] ?? `Crossed temperature threshold ${hex(threshold)}`;
  return sentence(words, isRise && over_temp > 0 && `${over_temp} °C above it`);
}

function namespaceChange({ nsmgt_cdw10, nsid, nsze }: EventData<'namespaceChange'>): string {
  const verb = (nsmgt_cdw10 & 0xf) === NAMESPACE_ACTION.create ? 'Created' : 'Deleted';
  return sentence(`${verb} ${namespaceText(nsid)}`, nsid !== ALL_NAMESPACES && `size ${grouped(nsze)}`);
}

function setFeature({ fid, dwords: [, cdw11] }: EventData<'setFeature'>): string {
  const name = FEATURE_NAMES[fid] ? ` (${FEATURE_NAMES[fid]})` : '';
  return `Feature ${hex(fid)}${name} set${cdw11 === undefined ? '' : ` to ${hex(cdw11, 8)}`}`;
}

function telemetryCreated({ lpi, rsnident }: EventData<'telemetryCreated'>): string {
  const title = lpi === LOG_ID.telemetryController ? 'The controller captured telemetry' : 'A host captured telemetry';
  // Most vendors keep binary data in the reason.
  return /^[ -~]+$/.test(rsnident) ? `${title}: ${rsnident}` : title;
}

const SUMMARIES: { [Kind in EventKind]: (data: EventData<Kind>) => string } = {
  smartSnapshot,
  firmwareCommit,
  timestampChange: ({ prev_ts }) => `The clock was set; it had read ${timeText(prev_ts)}`,
  powerOnOrReset,
  hardwareError,
  namespaceChange,
  formatStart: ({ nsid }) => `Format of ${namespaceText(nsid)} started`,
  formatCompletion: ({ nsid, format_nvm_status }) =>
    `Format of ${namespaceText(nsid)} ${format_nvm_status & 1 ? 'failed' : 'completed'}`,
  sanitizeStart: ({ sani_cdw10 }) => sentence('Sanitize started', SANITIZE_ACTIONS[sani_cdw10 & 7]),
  sanitizeCompletion: ({ sani_status }) =>
    (sani_status & 7) === SANITIZE_STATE.failed ? 'Sanitize failed' : 'Sanitize completed',
  setFeature,
  telemetryCreated,
  thermalExcursion,
};

const VENDOR_DESCRIPTOR = { code: u16(0, 'Code'), length: u16(4, 'Length'), size: 6, typeOfName: 1 } as const;

/** NVMe 2.0, Figure 245: the first descriptor may give the event a name. */
function vendorEvent(data: Uint8Array): string {
  const { code, length, size, typeOfName } = VENDOR_DESCRIPTOR;
  if (data.length < size) return "The vendor's event";
  const title = `The vendor's event ${hex(code.read(data, 0), 4)}`;
  if (data[2] !== typeOfName) return title;
  return `${title}: ${trimPadding(latin1(data.subarray(size, size + Math.min(80, length.read(data, 0)))))}`;
}

/** An event in one line. */
export function summaryOf({ kind, header, data }: PersistentEvent): string {
  if (kind) return (SUMMARIES[kind] as (value: unknown) => string)(EVENT_DATA[kind].read(data));
  if (header.etype === PERSISTENT_EVENT.vendorSpecific) return vendorEvent(data);
  return `Event of type ${hex(header.etype)}, with ${data.length} bytes`;
}
