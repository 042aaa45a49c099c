<script setup lang="ts">
import type { Alert } from '../../../shared/api/alerts.js';
import { BASE_PATH } from '../../base-path.js';
import StateBadge from '../../components/StateBadge.vue';
import { dateTime, duration, text } from '../../format.js';
import { drives, nowMs, server } from '../../live/connection.js';
import { drivePath } from '../../paths.js';

defineProps<{ alert: Alert }>();
</script>

<template>
  <li class="toolbar">
    <StateBadge class="severity" :state="alert.severity" />
    <div class="about">
      <p>
        <RouterLink :to="drivePath(alert.drive_id)">{{
          text(drives.get(alert.drive_id)?.label ?? alert.drive_id)
        }}</RouterLink>: {{ text(alert.reason) }}
      </p>
      <p class="muted small">
        {{ text(alert.serial) }} · raised {{ dateTime(alert.raised_at) }} ·
        {{ alert.cleared_at ? 'lasted' : 'active for' }}
        {{ duration((alert.cleared_at ? Date.parse(alert.cleared_at) : nowMs) - Date.parse(alert.raised_at)) }}
        <template v-if="alert.recording && server?.mode === 'monitor'">
          · <a :href="BASE_PATH + alert.recording" download>Snapshot</a>
        </template>
      </p>
    </div>
    <span v-if="alert.acknowledged_at" class="muted small">Acknowledged {{ dateTime(alert.acknowledged_at) }}</span>
    <slot />
  </li>
</template>

<style scoped>
li {
  padding: 0.6rem 0;
  border-top: 1px solid var(--grid);
}
.severity {
  width: 6.5rem;
}
.about {
  flex: 1 1 20rem;
  min-width: 0;
}
</style>
