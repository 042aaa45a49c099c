<script setup lang="ts">
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { computed, onMounted, onUnmounted, useTemplateRef, watch } from 'vue';
import { nowMs, serverTimeMs } from '../live/connection.js';
import { isDark } from '../theme.js';
import { pointsOf } from './lines.js';
import type { Line, Threshold } from './lines.js';
import { CHART_HEIGHT, plotOptions } from './plot-options.js';
import { useRange } from './range.js';

const {
  title,
  lines,
  format,
  thresholds = [],
  covers = undefined,
  wholeNumbers,
  loading,
} = defineProps<{
  title: string;
  lines: Line[];
  format: (value: number | null) => string;
  thresholds?: Threshold[];
  covers?: [number, number];
  wholeNumbers?: boolean;
  loading?: boolean;
}>();

/** A server that has just started has little to show, which would be lost at the edge of the whole live range. */
const SHORTEST_LIVE_SECONDS = 60;

const { range, zoom } = useRange();
const frame = useTemplateRef('frame');
const data = computed((): uPlot.AlignedData => (lines.length > 0 ? uPlot.join(lines.map(pointsOf)) : [[]]));
const isEmpty = computed(() =>
  data.value.slice(1).every((values) => Array.from(values).every((value) => value == null)),
);
let plot: uPlot | null = null;

function window(): [number, number] {
  const { name, lengthMs, toMs } = range.value;
  const to = (toMs ?? serverTimeMs()) / 1000;
  const from = to - lengthMs / 1000;
  const isLive = name === 'live' && toMs === null;
  return [isLive ? Math.max(from, Math.min(data.value[0][0] ?? from, to - SHORTEST_LIVE_SECONDS)) : from, to];
}

function rebuild(): void {
  plot?.destroy();
  if (!frame.value) return;
  const settings = { lines, thresholds, format, covers, wholeNumbers, window, onZoom: zoom };
  plot = new uPlot(plotOptions(frame.value.clientWidth, settings), data.value, frame.value);
}

const observer = new ResizeObserver(
  () => frame.value && plot?.setSize({ width: frame.value.clientWidth, height: CHART_HEIGHT }),
);
onMounted(() => {
  rebuild();
  if (frame.value) observer.observe(frame.value);
});
onUnmounted(() => {
  observer.disconnect();
  plot?.destroy();
});

const shape = computed(() => JSON.stringify([isDark.value, lines.map(({ label }) => label), thresholds]));
watch([shape, data, () => range.value.name === 'live' && nowMs.value], ([now], [before]) =>
  now === before ? plot?.setData(data.value) : rebuild(),
);
</script>

<template>
  <figure class="card chart">
    <figcaption>{{ title }}</figcaption>
    <div ref="frame" />
    <p v-if="isEmpty" class="empty muted">{{ loading ? 'Loading…' : 'No readings in this range' }}</p>
  </figure>
</template>

<style scoped>
.chart {
  position: relative;
  margin: 0;
  padding-bottom: 0.5rem;
  overflow: hidden;
}
figcaption {
  font-weight: 600;
  margin-bottom: 0.25rem;
}
.empty {
  position: absolute;
  inset: 110px 0 auto 72px;
  text-align: center;
  pointer-events: none;
}
:deep(.uplot) {
  font-family: inherit;
}
:deep(.u-legend) {
  font-size: 0.8rem;
  text-align: left;
  min-height: 1.8rem;
}
:deep(.u-legend :is(th, td)) {
  padding: 0.1rem 0.2rem;
  border: 0;
  font-weight: 400;
  font-size: inherit;
}
:deep(.u-legend tr) {
  margin-right: 0.6rem;
}
:deep(.u-legend .u-marker) {
  width: 0.9em;
  height: 0;
  border-width: 1.5px !important;
}
:deep(.u-legend tr:first-child .u-marker) {
  display: none;
}
:deep(.u-select) {
  background: color-mix(in srgb, var(--accent) 18%, transparent);
}
:deep(.u-cursor-x) {
  border-color: var(--muted);
}
</style>
