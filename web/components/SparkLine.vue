<script setup lang="ts">
import { computed } from 'vue';

/** `span` is the least that the height stands for, so that noise stays flat. */
const { values, span } = defineProps<{ values: (number | null)[]; span: number }>();

const [WIDTH, HEIGHT] = [72, 20];

const path = computed(() => {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const scale = HEIGHT / Math.max(span, high - low);
  const steps = values.map((value, at) => {
    if (value === null) return '';
    const point = `${((at * WIDTH) / (values.length - 1)).toFixed(1)} ${(HEIGHT / 2 - (value - (low + high) / 2) * scale).toFixed(1)}`;
    return values[at - 1] == null ? `M${point}h0` : `L${point}`;
  });
  return steps.join('');
});
</script>

<template>
  <svg :viewBox="`-2 -2 ${WIDTH + 4} ${HEIGHT + 4}`" aria-hidden="true">
    <path v-if="path" class="base" :d="`M0 ${HEIGHT + 1}H${WIDTH}`" />
    <path :d="path" />
  </svg>
</template>

<style scoped>
svg {
  flex: 0 1 auto;
  min-width: 0;
  width: 5.4rem;
  height: 1.7rem;
}
path {
  fill: none;
  stroke: var(--series-0);
  stroke-width: 1.6;
  stroke-linecap: round;
  stroke-linejoin: round;
}
.base {
  stroke: var(--grid);
  stroke-width: 1;
}
</style>
