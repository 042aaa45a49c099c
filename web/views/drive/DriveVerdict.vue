<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail, DriveItem, DriveState } from '../../../shared/api/drive.js';
import AlertBadge from '../../components/AlertBadge.vue';
import DataAge from '../../components/DataAge.vue';
import SinceTime from '../../components/SinceTime.vue';
import StateBadge from '../../components/StateBadge.vue';
import { text } from '../../format.js';
import { alertsBesideState, hasFigures } from '../figures.js';
import { stretchText } from '../stretch.js';
import { pageTitle } from './page-title.js';

const { drive, detail } = defineProps<{ drive: DriveItem; detail: DriveDetail | null }>();

const HEADLINES: Readonly<Record<DriveState, string>> = {
  ok: 'OK: no fault and no alert',
  warning: 'Warning: this drive needs attention',
  critical: 'Critical: this drive needs attention now',
  'not-ready': 'Not ready: the drive gives no figures',
  stale: 'Stale: the figures below are the last that came',
  absent: 'Absent: the slot seems to be empty',
};

const alerts = computed(() => alertsBesideState(drive));
const isOnlyAlerted = computed(() => drive.state === 'ok' && alerts.value.length > 0);
const gaps = computed(() => detail?.pages.filter(({ failing_since }) => failing_since) ?? []);
const headline = computed(() =>
  drive.state === 'ok' && gaps.value.length > 0 ? 'OK, as far as it could be read' : HEADLINES[drive.state],
);
const tone = computed(() => {
  if (drive.state === 'critical') return 'critical';
  return drive.state === 'warning' || drive.state === 'stale' || isOnlyAlerted.value ? 'warning' : null;
});

/** The item comes first, and the detail, which has the time of each reason, a moment later. */
const grounds = computed(() => [
  ...drive.reasons.map((reason, at) => ({
    reason,
    since: detail?.findings.length === drive.reasons.length ? detail.findings[at]?.since : undefined,
  })),
  ...alerts.value.map(({ reason, raised_at }) => ({ reason, since: raised_at })),
]);

/** The server's notes name each gap too, without its time. */
const notes = computed(() => {
  const isOfGap = (note: string): boolean => gaps.value.some(({ name }) => note.startsWith(`No ${name} data`));
  const silence = drive.state === 'critical' && !hasFigures(drive) ? 'No figures come from it in this state.' : [];
  return [silence, stretchText(drive) ?? [], detail?.notes.filter((note) => !isOfGap(note)) ?? []].flat();
});
</script>

<template>
  <section class="card stack tight" :class="tone" aria-label="Verdict">
    <h2>
      <AlertBadge v-if="isOnlyAlerted">Healthy, but an alert is active</AlertBadge>
      <StateBadge v-else :state="drive.state">{{ headline }}</StateBadge>
    </h2>
    <ul v-if="grounds.length > 0">
      <li v-for="({ reason, since }, at) in grounds" :key="at">
        {{ text(reason) }} <SinceTime v-if="since" :time="since" />
      </li>
    </ul>
    <template v-if="gaps.length > 0">
      <h3>Could not be read</h3>
      <ul>
        <li v-for="page in gaps" :key="`${page.name} ${page.scope_id}`">
          {{ pageTitle(page, detail?.pages ?? []) }} <SinceTime v-if="page.failing_since" :time="page.failing_since" />
          <p class="muted small">
            {{ text(page.reason) }}. {{ page.state === 'unsupported' ? 'The drive refuses it' : 'It is tried again' }}.
            <template v-if="page.read_at">The last good reading was <DataAge :time="page.read_at" />.</template>
          </p>
        </li>
      </ul>
    </template>
    <p v-for="note in notes" :key="note" class="muted">{{ text(note) }}</p>
    <slot />
  </section>
</template>

<style scoped>
h2 {
  font-size: 1.1rem;
}
h2 .badge {
  display: flex;
  white-space: normal;
}
ul {
  padding-left: 1.7rem;
}
.card.warning {
  background: var(--warning-wash);
  border-color: var(--warning);
}
.card.critical {
  background: var(--critical-wash);
  border-color: var(--critical);
}
</style>
