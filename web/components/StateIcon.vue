<script setup lang="ts">
import type { DriveState } from '../../shared/api/drive.js';

defineProps<{ state: DriveState }>();

/** Each state has its own outline, so that none is told by colour alone. */
const SHAPES: Record<DriveState, { outline: string; mark: string }> = {
  ok: { outline: 'M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1z', mark: 'M5 8.2l2.1 2.1L11 6' },
  warning: { outline: 'M8 1.5l7 12.5H1z', mark: 'M8 6v3.4M8 11.8v.1' },
  critical: { outline: 'M5.1 1h5.8L15 5.1v5.8L10.9 15H5.1L1 10.9V5.1z', mark: 'M5.6 5.6l4.8 4.8M10.4 5.6l-4.8 4.8' },
  'not-ready': { outline: 'M8 .8L15.2 8 8 15.2.8 8z', mark: 'M5.3 8h.1M8 8h.1M10.7 8h.1' },
  stale: { outline: 'M2 2h12v12H2z', mark: 'M8 4.8V8l2.3 1.6' },
  absent: { outline: 'M8 1.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13z', mark: 'M3.6 12.4l8.8-8.8' },
};
</script>

<template>
  <svg viewBox="0 0 16 16" :class="state" aria-hidden="true">
    <path class="outline" :d="SHAPES[state].outline" />
    <path class="mark" :d="SHAPES[state].mark" />
  </svg>
</template>

<style scoped>
svg {
  flex: none;
  width: 1.15em;
  height: 1.15em;
  color: var(--muted);
  stroke-linecap: round;
  stroke-linejoin: round;
  vertical-align: -0.2em;
}
.outline {
  fill: currentColor;
  stroke: currentColor;
}
.mark {
  fill: none;
  stroke: var(--surface);
  stroke-width: 1.7;
}
.ok {
  color: var(--ok);
}
.warning {
  color: var(--warning);
}
.critical {
  color: var(--critical);
}
.absent path {
  fill: none;
  stroke: currentColor;
  stroke-width: 1.5;
}
</style>
