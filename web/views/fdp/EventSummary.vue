<script setup lang="ts">
import { computed } from 'vue';
import type { DriveEvent } from '../../../shared/api/events.js';
import DataTable from '../../components/DataTable.vue';
import { count, dateTime, plural, text } from '../../format.js';
import { sumEvents } from './event-sums.js';
import type { KindSum } from './event-sums.js';

const { events } = defineProps<{ events: DriveEvent[] }>();

const kinds = computed(() => sumEvents(events));
const total = computed(() => kinds.value.reduce((sum, kind) => sum + kind.count, 0));
const gaps = computed(() => events.filter(({ kind }) => kind === 'fdp-gap').length);

function tableOf({ handles }: KindSum): { headings: string[]; rows: string[][] } {
  const hasBlocks = handles.some(({ blocks }) => blocks > 0);
  const rows = handles.map((sum) => [
    sum.handle === null ? 'not named' : String(sum.handle),
    count(sum.count),
    ...(hasBlocks ? [`${count(sum.blocks)}${sum.hasMoreBlocks ? ' or more' : ''}`] : []),
    dateTime(sum.lastAt),
  ]);
  return { headings: ['Handle', 'Events', ...(hasBlocks ? ['Blocks moved'] : []), 'Latest'], rows };
}
</script>

<template>
  <p v-if="total === 0" class="muted">No events so far. The drive logs only the kinds that the host has enabled.</p>
  <p v-else class="muted">
    {{ plural(total, 'event') }} since {{ dateTime(events.at(-1)?.at) }}.
    <template v-if="gaps > 0"
      >The drive's log filled up {{ plural(gaps, 'time') }}, so there may have been more.</template
    >
  </p>
  <section v-for="kind in kinds" :key="kind.title" class="stack tight" data-kind>
    <h3>{{ text(kind.title) }}</h3>
    <p v-if="kind.advice"><span class="muted">What the host could change:</span> {{ kind.advice }}</p>
    <DataTable :label="`${kind.title}, by handle`" v-bind="tableOf(kind)" />
  </section>
</template>

<style scoped>
section {
  padding-top: 0.6rem;
}
</style>
