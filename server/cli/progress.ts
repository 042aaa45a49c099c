import { sizeText } from '../../shared/present/text.js';
import type { Progress } from '../requester/long-read.js';
import type { Terminal } from './terminal.js';

/** Where standard error is no terminal, a line comes this often. */
const LINE_EVERY_MS = 10_000;

function durationText(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

/** Shows a long read: as a bar on a terminal, and as a line now and then in a log. */
export function progressOf(terminal: Terminal, label: string, nowMs: () => number): (progress: Progress) => void {
  let dueMs = nowMs() + LINE_EVERY_MS;
  return ({ doneBytes, totalBytes, secondsLeft }) => {
    const left = secondsLeft === null ? '' : `, ${durationText(secondsLeft)} left`;
    const detail = `${sizeText(doneBytes)} of ${sizeText(totalBytes)}${left}`;
    if (terminal.host.stderr.isTTY) return terminal.progress(label, doneBytes, totalBytes, detail);
    if (nowMs() < dueMs) return;
    dueMs = nowMs() + LINE_EVERY_MS;
    terminal.note(`${label}: ${detail}`);
  };
}
