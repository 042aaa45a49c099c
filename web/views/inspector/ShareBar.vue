<script setup lang="ts">
import { PURPOSES } from '../../../shared/api/inspector.js';
import type { Purpose } from '../../../shared/api/inspector.js';
import { PURPOSE_NAMES, shareText } from './words.js';

/** `full` is the share that fills the bar. */
const { shares } = defineProps<{ shares: Partial<Record<Purpose, number>>; full: number }>();

const partText = (purpose: Purpose): string => `${PURPOSE_NAMES[purpose]} ${shareText(shares[purpose] ?? 0)}`;
</script>

<template>
  <div
    class="bar"
    role="img"
    :aria-label="
      PURPOSES.filter((purpose) => shares[purpose])
        .map(partText)
        .join(', ') || 'No use'
    "
  >
    <span
      v-for="(purpose, index) in PURPOSES"
      :key="purpose"
      :title="partText(purpose)"
      :style="{ width: `${(100 * (shares[purpose] ?? 0)) / (full || 1)}%`, background: `var(--series-${index})` }"
    />
  </div>
</template>

<style scoped>
.bar {
  display: flex;
  height: 0.7rem;
  min-width: 3rem;
  overflow: hidden;
  background: var(--raised);
  border-radius: 3px;
}
</style>
