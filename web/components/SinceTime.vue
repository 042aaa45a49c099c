<script setup lang="ts">
import { dateTime, duration } from '../format.js';
import { nowMs } from '../live/connection.js';

defineProps<{ time: string }>();
</script>

<template>
  <time class="muted small nowrap" :datetime="time"
    >since {{ dateTime(time) }} ({{ duration(nowMs - Date.parse(time)) }})</time
  >
</template>
