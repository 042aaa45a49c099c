<script setup lang="ts">
import { dateTime, duration } from '../format.js';
import { nowMs } from '../live/connection.js';

defineProps<{ time: string | null }>();
</script>

<template>
  <time v-if="time" :datetime="time" :title="dateTime(time)">{{ duration(nowMs - Date.parse(time)) }} ago</time>
  <span v-else>never</span>
</template>
