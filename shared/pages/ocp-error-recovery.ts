import { struct, u16, u32, u64, u8 } from '../layout/index.js';
import { OCP_UUID, pageGuid } from '../nvme/ocp.js';
import { logPage } from './page.js';

export const OCP_ERROR_RECOVERY_GUID = '5a1983ba3dfd4dabae3430fe2131d944';

export const PANIC_RESET = {
  controllerReset: 1 << 0,
  subsystemReset: 1 << 1,
  functionLevelReset: 1 << 2,
  fundamentalReset: 1 << 3,
  powerCycle: 1 << 4,
  hotReset: 1 << 5,
} as const;

/** How the drive tells its host of a panic. */
export const PANIC_NOTICE = { asynchronousEvent: 1 << 0, fatalStatus: 1 << 1 } as const;

const HEX = { hex: true };
const SECONDS = { unit: 's' };

export const ocpErrorRecoveryLog = struct('OCP Error Recovery log', 'OCP Datacenter NVMe SSD 2.0, log C1h', 512, {
  panic_reset_wait_time: u16(0, 'Wait before the reset', { unit: 'ms' }),
  panic_reset_action: u8(2, 'Resets that end a panic', { flags: PANIC_RESET }),
  device_recovery_action_1: u8(3, 'Recovery action', HEX),
  panic_id: u64(4, 'Panic identifier', { ...HEX, codes: { 0: 'no panic' } }),
  device_capabilities: u32(12, 'A panic is told by', { flags: PANIC_NOTICE }),
  vendor_specific_recovery_opcode: u8(16, 'Recovery command: opcode', HEX),
  vendor_specific_command_cdw12: u32(20, 'Recovery command: dword 12', HEX),
  vendor_specific_command_cdw13: u32(24, 'Recovery command: dword 13', HEX),
  vendor_specific_command_timeout: u8(28, 'Recovery command: time limit', SECONDS),
  device_recovery_action_2: u8(29, 'Second recovery action', HEX),
  device_recovery_action_2_timeout: u8(30, 'Second recovery action: time limit', SECONDS),
  log_page_version: u16(494, 'Log page version'),
  log_page_guid: pageGuid(496),
});

export const ocpErrorRecoveryPage = logPage({
  name: 'ocp-error-recovery',
  layout: ocpErrorRecoveryLog,
  lid: 0xc1,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_ERROR_RECOVERY_GUID },
  scope: 'subsystem',
  watch: 'slow',
  series: [
    { name: 'nvme_ocp_panic', help: 'OCP: 1 while the drive reports a panic', read: (log) => log.panic_id !== '0' },
  ],
  verb: {
    name: 'ocp-error-recovery-log',
    summary: 'Read the OCP error recovery log',
    examples: ['ocp-error-recovery-log sim:0'],
  },
});
