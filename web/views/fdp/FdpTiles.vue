<script setup lang="ts">
import { computed } from 'vue';
import { AMPLIFICATION_SOURCE_NAMES } from '../../../shared/present/life.js';
import StatTile from '../../components/StatTile.vue';
import { percent, ratio, size } from '../../format.js';
import type { Placement } from './answer.js';

const { placement } = defineProps<{ placement: Placement }>();

const fdp = computed(() => placement.fdp);
const amplification = computed(() => placement.write_amplification);
</script>

<template>
  <div v-if="fdp || amplification" class="tiles">
    <StatTile
      v-if="fdp"
      label="Write amplification now"
      :value="ratio(fdp.waf_interval)"
      :note="fdp.waf_interval === null ? 'the host is not writing' : 'media bytes per host byte'"
    />
    <StatTile
      v-else-if="amplification"
      label="Write amplification lately"
      :value="ratio(amplification.recent_ratio)"
      :note="amplification.recent_ratio === null ? 'waits for the counters to move' : 'media bytes per host byte'"
    />
    <template v-if="amplification">
      <StatTile
        label="Over the lifetime"
        :value="ratio(amplification.ratio)"
        :note="`from the ${AMPLIFICATION_SOURCE_NAMES[amplification.source]}`"
      />
      <StatTile
        label="Wear from copying"
        :value="percent(Math.round(100 * amplification.life_cost_ratio))"
        note="of all wear in that time"
      />
    </template>
    <template v-if="fdp">
      <StatTile label="Written by the host" :value="size(fdp.hbmw)" note="since FDP was configured" />
      <StatTile label="Written to the media" :value="size(fdp.mbmw)" />
      <StatTile label="Erased" :value="size(fdp.mbe)" />
    </template>
  </div>
</template>
