<script setup lang="ts">
import type { Download } from '../../../shared/api/routes.js';
import { useRange } from '../../charts/range.js';
import { urlOf } from '../../live/api.js';
import { nowMs } from '../../live/connection.js';

/** The file covers the page's range, unless `everything` is set. */
const { id, route, everything } = defineProps<{ id: string; route: Download; everything?: boolean }>();

const { range } = useRange();

function href(format: string): string {
  const { toMs, lengthMs } = range.value;
  const from = Math.max(0, Math.round((toMs ?? nowMs.value) - lengthMs));
  return urlOf(route, { id, format, ...(!everything && { from, to: toMs ?? undefined }) });
}
</script>

<template>
  <a class="button" :href="href('csv')" download>Export CSV</a>
  <a class="button" :href="href('json')" download>Export JSON</a>
</template>
