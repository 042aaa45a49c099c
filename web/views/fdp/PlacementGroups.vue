<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail, FdpDetail } from '../../../shared/api/drive.js';
import type { DriveEvent } from '../../../shared/api/events.js';
import LoadedData from '../../components/LoadedData.vue';
import TitledCard from '../../components/TitledCard.vue';
import { server } from '../../live/connection.js';
import type { Placement } from './answer.js';
import ConfigurationList from './ConfigurationList.vue';
import EventSummary from './EventSummary.vue';
import FdpTiles from './FdpTiles.vue';
import HandleList from './HandleList.vue';
import PlacementAnswer from './PlacementAnswer.vue';
import { useFdpEvents } from './use-fdp-events.js';

const { drive } = defineProps<{ drive: DriveDetail; withConfigurations?: boolean }>();
defineSlots<{ charts?(props: { group: number | null }): unknown }>();

interface Part {
  /** Null where one part stands for the whole drive. */
  group: number | null;
  placement: Placement;
  detail: FdpDetail | null;
}

const events = useFdpEvents(() => drive.id);
const parts = computed((): Part[] => {
  const { endurance_groups: groups, fdp_details: details } = drive;
  if (groups.length <= 1) return [{ group: null, placement: drive, detail: drive.fdp_detail }];
  return groups.map((placement) => ({
    group: placement.id,
    placement,
    detail: details.find(({ endurance_group }) => endurance_group === placement.id) ?? null,
  }));
});

function eventsOf({ group }: Part, all: DriveEvent[]): DriveEvent[] {
  const first = drive.endurance_groups[0]?.id;
  return all.filter(({ endurance_group = first }) => group === null || endurance_group === group);
}
</script>

<template>
  <section v-for="part in parts" :key="part.group ?? 0" class="stack" :data-group="part.group">
    <h2 v-if="part.group !== null" class="group">Endurance group {{ part.group }}</h2>
    <PlacementAnswer :drive :group="part.group" :placement="part.placement" />
    <FdpTiles :placement="part.placement" />
    <slot v-if="part.placement.fdp_state === 'on'" name="charts" :group="part.group" />
    <div v-if="part.placement.fdp_state === 'on' || (withConfigurations && part.detail)" class="columns">
      <TitledCard v-if="part.placement.fdp_state === 'on'" title="FDP events by kind and handle">
        <p v-if="server?.mode === 'fleet'" class="muted">Events stay on each chassis's own server.</p>
        <LoadedData v-else v-slot="{ data }" :from="events"><EventSummary :events="eventsOf(part, data)" /></LoadedData>
      </TitledCard>
      <div v-if="part.detail" class="stack">
        <TitledCard v-if="part.detail.handles.length > 0" title="Reclaim unit handles">
          <HandleList :handles="part.detail.handles" />
        </TitledCard>
        <TitledCard v-if="withConfigurations" title="Configurations">
          <ConfigurationList :detail="part.detail" />
        </TitledCard>
      </div>
    </div>
  </section>
</template>

<style scoped>
.group {
  margin-top: 0.75rem;
  font-size: 1.25rem;
}
</style>
