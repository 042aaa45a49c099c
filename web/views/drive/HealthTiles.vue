<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import { HOURS } from '../../../shared/present/displays.js';
import { latestAmplification } from '../../../shared/present/life.js';
import StatTile from '../../components/StatTile.vue';
import { celsius, count, percent, rate, ratio } from '../../format.js';
import { server } from '../../live/connection.js';
import { amplificationNote, lifeUsedText, temperatureText } from '../figures.js';

const { drive } = defineProps<{ drive: DriveDetail }>();

const limit = computed(() => drive.sensors.find(({ index }) => index === 0)?.warning_celsius);
const gapNote = computed(() =>
  drive.pages.some(({ name, failing_since }) => name === 'smart-log' && failing_since)
    ? 'could not be read'
    : undefined,
);
const amplificationText = computed(() => {
  const lifetime = drive.write_amplification?.ratio;
  return lifetime ? `lifetime ${ratio(lifetime)}, ${amplificationNote(drive)}` : amplificationNote(drive);
});
</script>

<template>
  <div class="tiles">
    <StatTile
      label="Temperature"
      :value="temperatureText(drive)"
      :note="limit == null ? undefined : `warns at ${celsius(limit)}`"
    />
    <StatTile
      label="Life used"
      :value="lifeUsedText(drive.percent_used)"
      :note="drive.smart ? `powered for ${HOURS.show(BigInt(drive.smart.power_on_hours))}` : undefined"
    />
    <template v-if="drive.protocol !== 'basic'">
      <StatTile
        label="Spare"
        :value="percent(drive.avail_spare)"
        :note="drive.smart ? `warns below ${percent(drive.smart.spare_thresh)}` : gapNote"
      />
      <StatTile
        label="Host writes"
        :value="rate(drive.write_bytes_per_second)"
        :note="drive.read_bytes_per_second === null ? gapNote : `reads ${rate(drive.read_bytes_per_second)}`"
      />
      <StatTile label="Write amplification" :value="ratio(latestAmplification(drive))" :note="amplificationText" />
      <StatTile
        v-if="server?.mode !== 'fleet'"
        label="Media errors"
        :value="count(drive.smart?.media_errors)"
        :note="drive.smart ? undefined : gapNote"
      />
    </template>
  </div>
</template>
