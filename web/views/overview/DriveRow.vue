<script setup lang="ts">
import { computed } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import { latestAmplification, lifeRangeText, lifeText } from '../../../shared/present/life.js';
import AlertBadge from '../../components/AlertBadge.vue';
import DataAge from '../../components/DataAge.vue';
import SparkLine from '../../components/SparkLine.vue';
import StateBadge from '../../components/StateBadge.vue';
import { DASH, plural, ratio, text, timesADay } from '../../format.js';
import { drivePath } from '../../paths.js';
import { alertsBesideState, amplificationNote, hasFigures, lifeUsedText, temperatureText } from '../figures.js';
import { everySeconds, stretchText } from '../stretch.js';

const { drive } = defineProps<{ drive: DriveItem }>();

const reasons = computed(() => [...drive.reasons, ...alertsBesideState(drive).map(({ reason }) => reason)].map(text));
const about = computed(() => [drive.model, drive.serial].filter(Boolean).map(text).join(' · ') || text(drive.target));
</script>

<template>
  <tr
    :class="[`is-${drive.state}`, { alerted: drive.active_alerts > 0, blank: !hasFigures(drive) }]"
    :data-drive="drive.id"
  >
    <td class="name">
      <RouterLink :to="drivePath(drive.id)" :title="`On bus ${text(drive.bus)}`">{{
        text(drive.label ?? drive.id)
      }}</RouterLink>
      <span v-if="drive.simulated" class="tag">simulated</span>
      <span v-if="drive.protocol === 'basic'" class="tag">basic only</span>
      <span v-if="drive.protocol === 'admin'" class="tag">in band</span>
      <span v-if="drive.endurance_groups.length > 1" class="tag">{{ drive.endurance_groups.length }} groups</span>
      <span v-if="drive.stretched" class="tag" :title="stretchText(drive) ?? ''">
        busy bus: {{ everySeconds(Math.max(...Object.values(drive.stretched))) }}
      </span>
      <span v-if="drive.unchecked" class="tag">PEC unchecked</span>
      <p class="muted small">{{ about }}</p>
    </td>
    <td class="state">
      <p class="toolbar">
        <StateBadge v-if="drive.state !== 'ok' || drive.active_alerts === 0" :state="drive.state" />
        <AlertBadge v-if="drive.active_alerts > 0">{{ plural(drive.active_alerts, 'alert') }}</AlertBadge>
      </p>
      <p v-if="reasons[0]" class="small" :title="reasons.join('\n')">
        {{ reasons[0] }}<span v-if="reasons[1]" class="muted"> and {{ reasons.length - 1 }} more</span>
      </p>
    </td>
    <td data-label="Temperature">
      <div class="figure">
        <span class="value">{{ temperatureText(drive) }}</span>
        <SparkLine v-if="drive.temperature_celsius !== null" :values="drive.trend.temperature_celsius" :span="8" />
      </div>
    </td>
    <td data-label="Life used" class="third">
      <span class="value">{{ lifeUsedText(drive.percent_used) }}</span>
    </td>
    <td data-label="Life left" class="third" :title="drive.life?.basis ?? drive.life_note ?? undefined">
      <template v-if="drive.life">
        <span class="value">{{ lifeText(drive.life) }}</span>
        <p class="muted small">{{ lifeRangeText(drive.life) }}</p>
      </template>
      <span v-else class="muted">{{ drive.life_note ? 'not known yet' : DASH }}</span>
    </td>
    <td data-label="Drive writes per day" class="third">
      <span class="value">{{ timesADay(drive.drive_writes_per_day) }}</span>
    </td>
    <td data-label="Write amplification">
      <div class="figure">
        <span class="value">{{ ratio(latestAmplification(drive)) }}</span>
        <SparkLine v-if="drive.fdp" :values="drive.trend.waf" :span="1" />
      </div>
      <p class="muted small">{{ amplificationNote(drive) }}</p>
    </td>
    <td class="age number muted"><DataAge :time="drive.updated_at" /></td>
  </tr>
</template>

<style scoped>
tr {
  position: relative;
}
tr:hover {
  background: color-mix(in srgb, var(--raised) 55%, transparent);
}
.alerted,
.is-warning,
.is-stale {
  box-shadow: inset 3px 0 var(--warning);
}
.is-critical {
  box-shadow: inset 3px 0 var(--critical);
}
.name {
  padding-left: 1rem;
}
.name a {
  display: inline-block;
  margin-right: 0.4rem;
  font-weight: 600;
  text-decoration: none;
}
.name a:hover {
  text-decoration: underline;
}
.tag {
  display: inline-block;
  margin-right: 0.4rem;
}
.state .toolbar {
  row-gap: 0;
}
.age {
  padding-right: 1rem;
}
.figure {
  display: flex;
  align-items: center;
  gap: 0.5rem;
}
.figure .value {
  flex: none;
  min-width: 3.2rem;
}
.value {
  font-weight: 550;
  white-space: nowrap;
}
.is-stale .value {
  color: var(--muted);
  font-style: italic;
  font-weight: 400;
}
@media (max-width: 1150px) {
  tr {
    display: grid;
    grid-template-columns: repeat(6, minmax(0, 1fr));
    gap: 0.35rem 0.75rem;
    padding: 0.7rem 1rem;
    border-top: 1px solid var(--grid);
  }
  td,
  .name,
  .age {
    padding: 0;
    border: 0;
  }
  .name {
    grid-area: 1 / 1 / 2 / 6;
  }
  .age {
    grid-area: 1 / 6;
    justify-self: end;
    font-size: 0.85rem;
  }
  .state {
    grid-column: 1 / -1;
  }
  .blank [data-label] {
    display: none;
  }
  [data-label]::before {
    content: attr(data-label);
    display: block;
    color: var(--muted);
    font-size: 0.8rem;
    white-space: nowrap;
  }
}
@media (max-width: 760px) {
  tr {
    grid-template-columns: repeat(2, minmax(0, 0.7fr)) repeat(2, minmax(0, 1.1fr)) repeat(2, minmax(0, 1.2fr));
  }
  [data-label] {
    grid-column: span 3;
  }
  .third {
    grid-column: span 2;
    order: 1;
  }
}
</style>
