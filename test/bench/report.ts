/** A figure that is missing or not a number is a miss. */
export function verdict({ measured, atMost = Infinity, atLeast = -Infinity, skipped }) {
  if (skipped) return 'skip';
  return Number.isFinite(measured) && measured <= atMost && measured >= atLeast ? 'ok' : 'MISS';
}

export function formatRow(row) {
  const { name, measured, atMost, atLeast, unit = 'x', detail, skipped } = row;
  const start = `  ${verdict(row).padEnd(4)}  ${name}: `;
  if (skipped) return start + skipped;
  const limits = [atLeast !== undefined && `at least ${atLeast}`, atMost !== undefined && `at most ${atMost}`];
  const target = limits.filter(Boolean).join(', ') || 'no target';
  const figure = Number.isFinite(measured) ? Number(measured.toPrecision(4)) : 'no figure';
  return `${start}${figure} ${unit} (${target})${detail ? `\n        ${detail}` : ''}`;
}
