<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import type { Line, Threshold } from '../../charts/lines.js';
import RangePicker from '../../charts/RangePicker.vue';
import TimeChart from '../../charts/TimeChart.vue';
import { useHistory } from '../../charts/use-history.js';
import DataTable from '../../components/DataTable.vue';
import ErrorNotice from '../../components/ErrorNotice.vue';
import TitledCard from '../../components/TitledCard.vue';
import { celsius, count, percent, rate, ratio } from '../../format.js';
import { hasFigures } from '../figures.js';
import { wafLines } from '../fdp/waf-lines.js';
import ExportLinks from './ExportLinks.vue';
import { GROUP_HEADINGS, groupRows } from './group-rows.js';
import HealthTiles from './HealthTiles.vue';
import LifeCard from './LifeCard.vue';

const { drive } = defineProps<{ drive: DriveDetail }>();

const history = useHistory(() => drive.id);
const loading = computed(() => !history.data && !history.error);
const samples = computed(() => history.data?.samples ?? []);
const line = (label: string, value: Line['value']): Line => ({ label, value, samples: samples.value });
const sensorName = (index: number): string => (index === 0 ? 'Composite' : `Sensor ${index}`);
const thresholds = (...rows: [string, number | null | undefined, Threshold['severity']][]): Threshold[] =>
  rows.flatMap(([label, value, severity]) => (value == null ? [] : [{ label, value, severity }]));

const composite = computed(() => drive.sensors.find(({ index }) => index === 0));
const temperatures = computed(() => [
  line('Composite', (sample) => sample.temperature_celsius),
  ...drive.sensors
    .filter(({ index }) => index > 0)
    .map(({ index }) => line(sensorName(index), (sample) => sample.sensors_celsius[index - 1])),
  // A mean over a long step would hide the peak that raised an alert.
  ...(history.data?.step_seconds
    ? [{ ...line('Peak', (sample) => sample.temperature_max_celsius), color: 0, dashed: true }]
    : []),
]);
const sensorRows = computed(() =>
  drive.sensors.map((sensor) => [
    sensorName(sensor.index),
    celsius(sensor.celsius),
    ...[sensor.warning_celsius, sensor.critical_celsius].map((limit) => (limit === null ? 'none' : celsius(limit))),
  ]),
);
const fdpGroups = computed(() => drive.endurance_groups.filter(({ fdp_state }) => fdp_state === 'on'));
const amplifications = computed(() =>
  fdpGroups.value.length > 1
    ? fdpGroups.value.map(({ id }) =>
        line(`Group ${id}`, (sample) => sample.endurance_groups.find((group) => group.id === id)?.waf_interval),
      )
    : wafLines(samples.value),
);
const hasSmart = computed(() => drive.protocol !== 'basic');
</script>

<template>
  <p v-if="drive.identity === null && !hasFigures(drive)" class="card muted">
    No figures have come from this slot so far.
  </p>
  <div v-else class="stack">
    <template v-if="hasFigures(drive)">
      <HealthTiles :drive />
      <div class="panels summary">
        <LifeCard :drive />
        <TitledCard v-if="drive.endurance_groups.length > 1" title="Endurance groups">
          <DataTable label="Endurance groups" :headings="GROUP_HEADINGS" :rows="groupRows(drive)" />
        </TitledCard>
        <TitledCard v-if="drive.sensors.length > 1" title="Temperature sensors">
          <DataTable
            label="Temperature sensors"
            :headings="['Sensor', 'Now', 'Warning', 'Critical']"
            :rows="sensorRows"
          />
        </TitledCard>
      </div>
    </template>
    <RangePicker><ExportLinks :id="drive.id" route="GET /drives/:id/history/export" /></RangePicker>
    <ErrorNotice :error="history.error" />
    <p v-if="history.data?.samples.length === 0" class="card muted">
      No readings in this range. A longer one may have some.
    </p>
    <div v-else class="panels">
      <TimeChart
        title="Temperature"
        :loading
        :format="celsius"
        :lines="temperatures"
        whole-numbers
        :thresholds="
          thresholds(
            ['Warning', composite?.warning_celsius, 'warning'],
            ['Critical', composite?.critical_celsius, 'critical'],
          )
        "
      />
      <TimeChart
        v-if="drive.fdp_state === 'on'"
        title="Write amplification"
        :loading
        :format="ratio"
        :covers="[1, 1.5]"
        :lines="amplifications"
      />
      <TimeChart
        v-if="hasSmart"
        title="Host throughput"
        :loading
        :format="rate"
        :covers="[0, 1e6]"
        :lines="[
          line('Write', (sample) => sample.write_bytes_per_second),
          line('Read', (sample) => sample.read_bytes_per_second),
        ]"
      />
      <TimeChart
        title="Wear and spare"
        :loading
        :format="percent"
        :covers="[0, 100]"
        :lines="[
          line('Life used', (sample) => sample.percent_used),
          ...(hasSmart ? [line('Spare', (sample) => sample.avail_spare)] : []),
        ]"
        :thresholds="thresholds(['Spare threshold', drive.smart?.spare_thresh, 'critical'])"
      />
      <TimeChart
        v-if="hasSmart"
        title="Errors"
        :loading
        :format="count"
        :covers="[0, 4]"
        whole-numbers
        :lines="[
          line('Media errors', (sample) => sample.media_errors),
          line('Error log entries', (sample) => sample.num_err_log_entries),
        ]"
      />
    </div>
  </div>
</template>

<style scoped>
.summary > * {
  flex-basis: 26rem;
}
</style>
