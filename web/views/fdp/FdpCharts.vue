<script setup lang="ts">
import { computed } from 'vue';
import type { Line } from '../../charts/lines.js';
import RangePicker from '../../charts/RangePicker.vue';
import TimeChart from '../../charts/TimeChart.vue';
import { useHistory } from '../../charts/use-history.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import { ratio, size } from '../../format.js';
import { ofGroup, wafLines } from './waf-lines.js';

const { id, group } = defineProps<{ id: string; group: number | null }>();

const COUNTERS = { hbmw: 'Host', mbmw: 'Media', mbe: 'Erased' } as const;

const history = useHistory(() => id);
const loading = computed(() => !history.data && !history.error);
const samples = computed(() => (history.data?.samples ?? []).map((sample) => ofGroup(sample, group)));
const counters = computed(() =>
  (['hbmw', 'mbmw', 'mbe'] as const).map((key): Line => ({
    label: COUNTERS[key],
    samples: samples.value,
    value: (sample) => sample[key],
  })),
);
</script>

<template>
  <RangePicker
    ><RouterLink class="button" :to="{ path: '/fdp', query: { a: id } }"
      >Compare with another drive</RouterLink
    ></RangePicker
  >
  <ErrorNotice :error="history.error" />
  <div class="columns">
    <TimeChart title="Write amplification" :loading :format="ratio" :covers="[1, 1.5]" :lines="wafLines(samples)" />
    <TimeChart title="Bytes written and erased" :loading :format="size" :covers="[0, 1e6]" :lines="counters" />
  </div>
</template>
