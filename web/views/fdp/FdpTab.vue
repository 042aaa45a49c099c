<script setup lang="ts">
import type { DriveDetail } from '../../../shared/api/drive.js';
import EventTimeline from '../../components/EventTimeline.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import TitledCard from '../../components/TitledCard.vue';
import ConfigurationList from './ConfigurationList.vue';
import FdpCharts from './FdpCharts.vue';
import FdpTiles from './FdpTiles.vue';
import HandleList from './HandleList.vue';
import { whyNoFdp } from './waf-lines.js';

defineProps<{ drive: DriveDetail }>();
</script>

<template>
  <div class="stack">
    <NoticeBox v-if="whyNoFdp(drive)">{{ whyNoFdp(drive) }}</NoticeBox>
    <template v-else>
      <FdpTiles :fdp="drive.fdp" />
      <FdpCharts :id="drive.id" />
    </template>
    <div class="columns">
      <div v-if="drive.fdp_detail?.configurations.length" class="stack">
        <TitledCard :title="`Configurations of endurance group ${drive.fdp_detail.endurance_group}`">
          <ConfigurationList :detail="drive.fdp_detail" />
        </TitledCard>
        <TitledCard v-if="drive.fdp_detail.handles.length > 0" title="Reclaim unit handles">
          <HandleList :handles="drive.fdp_detail.handles" />
        </TitledCard>
      </div>
      <TitledCard v-if="drive.fdp_state === 'on'" title="FDP events">
        <EventTimeline :id="drive.id" :kinds="['fdp', 'fdp-gap', 'counter-reset']" :page="6" />
      </TitledCard>
    </div>
  </div>
</template>
