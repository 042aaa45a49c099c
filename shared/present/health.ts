import { hex } from '../bytes.js';
import type { HealthReading } from '../mi/health-reading.js';
import type { Verdict } from '../rules/verdict.js';
import type { Cell } from './text.js';

function temperatureText({ temperature_celsius: celsius, temperature_status: status }: HealthReading): string | null {
  const words = status === 'measured' ? null : status?.replace('-', ' ');
  return celsius === null ? (words ?? null) : `${words ? `${words} ` : ''}${celsius} °C`;
}

const linkText = (up: boolean | null): string | null => (up === null ? null : up ? 'up' : 'down');

export function verdictRows({ state, reasons }: Verdict): [string, Cell][] {
  return [['State', state], ...reasons.map((reason): [string, Cell] => ['', reason])];
}

export function healthRows(health: HealthReading): [string, Cell][] {
  const warnings = health.warnings && (health.warnings.join(', ') || 'none');
  return [
    ...verdictRows(health),
    ['Temperature', temperatureText(health)],
    ['Life used', health.percent_used === null ? null : `${health.percent_used} %`],
    ['Warnings', `${warnings ?? 'unknown'} (byte ${hex(health.warnings_raw)})`],
    ['PCIe port 0', linkText(health.port0_link_up)],
    ['PCIe port 1', linkText(health.port1_link_up)],
  ];
}
