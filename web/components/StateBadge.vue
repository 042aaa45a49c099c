<script setup lang="ts">
import type { DriveState } from '../../shared/api/drive.js';
import { words } from '../format.js';
import StateIcon from './StateIcon.vue';

defineProps<{ state: DriveState }>();
</script>

<template>
  <span class="badge">
    <StateIcon :state />
    <slot>{{ state === 'ok' ? 'OK' : words(state) }}</slot>
  </span>
</template>
