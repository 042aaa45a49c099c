<script setup lang="ts">
import { computed } from 'vue';
import EventTimeline from '../../components/EventTimeline.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import StateBadge from '../../components/StateBadge.vue';
import TitledCard from '../../components/TitledCard.vue';
import { text } from '../../format.js';
import { drives } from '../../live/connection.js';
import { drivePath } from '../../paths.js';
import { useDetail } from '../drive/use-detail.js';
import FdpTiles from './FdpTiles.vue';
import HandleList from './HandleList.vue';
import { whyNoFdp } from './waf-lines.js';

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
    <NoticeBox v-if="whyNoFdp(drive)">{{ whyNoFdp(drive) }}</NoticeBox>
    <template v-else>
      <FdpTiles :fdp="drive.fdp" />
      <TitledCard v-if="detail.data?.fdp_detail?.handles.length" title="Reclaim unit handles"
        ><HandleList :handles="detail.data.fdp_detail.handles"
      /></TitledCard>
      <TitledCard title="FDP events"
        ><EventTimeline :id :kinds="['fdp', 'fdp-gap', 'counter-reset']" :page="3"
      /></TitledCard>
    </template>
  </div>
</template>

<style scoped>
h2 {
  padding-bottom: 0.4rem;
  border-bottom: 3px solid;
}

.tiles {
  grid-template-columns: repeat(auto-fit, minmax(max(9.5rem, 30%), 1fr));
}
</style>
