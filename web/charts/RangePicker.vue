<script setup lang="ts">
import { dateTime } from '../format.js';
import { RANGES, useRange } from './range.js';

const { range, choose } = useRange();
</script>

<template>
  <div class="toolbar">
    <div class="segments" role="group" aria-label="Time range">
      <button
        v-for="(_, name) in RANGES"
        :key="name"
        :aria-pressed="name === range.name && range.toMs === null"
        @click="choose(name)"
      >
        {{ name === 'live' ? 'Live' : name }}
      </button>
    </div>
    <template v-if="range.toMs !== null">
      <span class="muted">{{ dateTime(range.toMs - range.lengthMs) }} to {{ dateTime(range.toMs) }}</span>
      <button @click="choose(range.name)">Reset zoom</button>
    </template>
    <span v-else class="muted wide-only">Drag across a chart to zoom</span>
    <span class="spacer" />
    <slot />
  </div>
</template>
