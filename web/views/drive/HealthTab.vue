<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import type { Line, Threshold } from '../../charts/lines.js';
import RangePicker from '../../charts/RangePicker.vue';
import TimeChart from '../../charts/TimeChart.vue';
import { useHistory } from '../../charts/use-history.js';
import DataTable from '../../components/DataTable.vue';
import ErrorNotice from '../../components/ErrorNotice.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import StatTile from '../../components/StatTile.vue';
import TitledCard from '../../components/TitledCard.vue';
import { celsius, count, dateTime, percent, rate, ratio, text, words } from '../../format.js';
import { server } from '../../live/connection.js';
import { stretchText } from '../stretch.js';
import { wafLines } from '../fdp/waf-lines.js';
import ExportLinks from './ExportLinks.vue';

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
const temperatureNote = computed(() => {
  const [status, limit] = [drive.temperature_status, composite.value?.warning_celsius];
  return status && status !== 'measured' ? words(status) : limit == null ? undefined : `warns at ${celsius(limit)}`;
});
const hasSmart = computed(() => drive.protocol !== 'basic');
</script>

<template>
  <div class="stack">
    <NoticeBox v-if="drive.findings.length > 0" :tone="drive.state === 'critical' ? 'critical' : 'warning'">
      <p v-for="({ reason, since }, at) in drive.findings" :key="at">
        {{ text(reason) }} <span class="muted small">since {{ dateTime(since) }}</span>
      </p>
    </NoticeBox>
    <NoticeBox v-if="drive.stretched">{{ stretchText(drive) }}</NoticeBox>
    <NoticeBox v-if="drive.notes.length > 0"
      ><p v-for="note in drive.notes" :key="note">{{ text(note) }}</p></NoticeBox
    >
    <div class="tiles">
      <StatTile label="Temperature" :value="celsius(drive.temperature_celsius)" :note="temperatureNote" />
      <StatTile
        label="Life used"
        :value="percent(drive.percent_used)"
        :note="drive.smart ? `${count(drive.smart.power_on_hours)} hours on` : undefined"
      />
      <StatTile
        label="Spare"
        :value="percent(drive.avail_spare)"
        :note="drive.smart ? `warns below ${percent(drive.smart.spare_thresh)}` : undefined"
      />
      <StatTile
        label="Host writes"
        :value="rate(drive.write_bytes_per_second)"
        :note="hasSmart ? `reads ${rate(drive.read_bytes_per_second)}` : undefined"
      />
      <StatTile
        label="Write amplification"
        :value="ratio(drive.fdp?.waf_interval)"
        :note="drive.fdp ? `lifetime ${ratio(drive.fdp.waf)}` : 'needs FDP'"
      />
      <StatTile v-if="server?.mode !== 'fleet'" label="Media errors" :value="count(drive.smart?.media_errors)" />
    </div>
    <RangePicker><ExportLinks :id="drive.id" route="GET /drives/:id/history/export" /></RangePicker>
    <ErrorNotice :error="history.error" />
    <div class="columns">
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
        :lines="wafLines(samples)"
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
      <TitledCard v-if="drive.sensors.length > 0" title="Temperature sensors">
        <DataTable
          label="Temperature sensors"
          :headings="['Sensor', 'Now', 'Warning', 'Critical']"
          :rows="
            drive.sensors.map((sensor) => [
              sensorName(sensor.index),
              ...[sensor.celsius, sensor.warning_celsius, sensor.critical_celsius].map(celsius),
            ])
          "
        />
      </TitledCard>
    </div>
  </div>
</template>
