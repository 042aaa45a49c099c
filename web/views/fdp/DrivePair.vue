<script setup lang="ts">
import { computed } from 'vue';
import type { Line } from '../../charts/lines.js';
import RangePicker from '../../charts/RangePicker.vue';
import TimeChart from '../../charts/TimeChart.vue';
import { useHistory } from '../../charts/use-history.js';
import DrivePicker from '../../components/DrivePicker.vue';
import ErrorNotice from '../../components/ErrorNotice.vue';
import { rate, ratio, text } from '../../format.js';
import { drives } from '../../live/connection.js';
import DriveColumn from './DriveColumn.vue';

const first = defineModel<string>('first', { required: true });
const second = defineModel<string>('second', { required: true });

const sides = [first, second].map((id) => ({ id, history: useHistory(() => id.value) }));
const loading = computed(() => sides.some(({ history }) => !history.data && !history.error));
const both = (value: Line['value']): Line[] =>
  sides.map(({ id, history }) => ({
    label: text(drives.get(id.value)?.label ?? id.value),
    samples: history.data?.samples ?? [],
    value,
  }));
</script>

<template>
  <div class="toolbar">
    <DrivePicker v-model="first" label="First" />
    <DrivePicker v-model="second" label="Second" />
  </div>
  <RangePicker />
  <ErrorNotice :error="sides[0]?.history.error ?? sides[1]?.history.error ?? null" />
  <div class="columns">
    <TimeChart
      title="Write amplification in each interval"
      :loading
      :format="ratio"
      :covers="[1, 1.5]"
      :lines="both((sample) => sample.waf_interval)"
    />
    <TimeChart
      title="Host writes"
      :loading
      :format="rate"
      :covers="[0, 1e6]"
      :lines="both((sample) => sample.write_bytes_per_second)"
    />
    <DriveColumn :id="first" :color="0" />
    <DriveColumn :id="second" :color="1" />
  </div>
</template>

<style scoped>
@media (min-width: 1000px) {
  .columns {
    grid-template-columns: repeat(2, minmax(0, 1fr));
  }
}
</style>
