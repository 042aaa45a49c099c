<script setup lang="ts">
import { ref } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import EventTimeline from '../../components/EventTimeline.vue';
import TitledCard from '../../components/TitledCard.vue';
import FdpCharts from './FdpCharts.vue';
import PlacementGroups from './PlacementGroups.vue';

defineProps<{ drive: DriveDetail }>();

const showsTimeline = ref(false);
</script>

<template>
  <div class="stack">
    <PlacementGroups :drive with-configurations>
      <template #charts="{ group }"><FdpCharts :id="drive.id" :group /></template>
    </PlacementGroups>
    <TitledCard v-if="drive.fdp_state === 'on'" title="Timeline">
      <template #tools>
        <button :aria-expanded="showsTimeline" @click="showsTimeline = !showsTimeline">
          {{ showsTimeline ? 'Hide the events' : 'Show each event' }}
        </button>
      </template>
      <EventTimeline v-if="showsTimeline" :id="drive.id" :kinds="['fdp', 'fdp-gap', 'counter-reset']" :page="10" />
    </TitledCard>
  </div>
</template>
