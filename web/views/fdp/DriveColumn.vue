<script setup lang="ts">
import { computed } from 'vue';
import LoadedData from '../../components/LoadedData.vue';
import StateBadge from '../../components/StateBadge.vue';
import { text } from '../../format.js';
import { drives } from '../../live/connection.js';
import { drivePath } from '../../paths.js';
import { useDetail } from '../drive/use-detail.js';
import PlacementGroups from './PlacementGroups.vue';

const { id } = defineProps<{ id: string; color: number }>();

const drive = computed(() => drives.get(id));
const detail = useDetail(() => id);
</script>

<template>
  <div v-if="drive" class="stack">
    <h2 class="toolbar" :style="{ borderColor: `var(--series-${color})` }">
      <RouterLink :to="drivePath(id, 'fdp')">{{ text(drive.label ?? id) }}</RouterLink>
      <StateBadge :state="drive.state" />
    </h2>
    <LoadedData v-slot="{ data }" :from="detail"
      ><PlacementGroups v-if="data" :drive="{ ...data, ...drive }"
    /></LoadedData>
  </div>
</template>

<style scoped>
h2 {
  padding-bottom: 0.4rem;
  border-bottom: 3px solid;
}

:deep(.tiles) {
  grid-template-columns: repeat(auto-fit, minmax(max(9.5rem, 30%), 1fr));
}
</style>
