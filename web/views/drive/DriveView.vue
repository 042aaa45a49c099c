<script setup lang="ts">
import { computed } from 'vue';
import { useRoute } from 'vue-router';
import DataAge from '../../components/DataAge.vue';
import LoadedData from '../../components/LoadedData.vue';
import { size, text } from '../../format.js';
import { drives, page, server, useWatch } from '../../live/connection.js';
import { drivePath } from '../../paths.js';
import DriveVerdict from './DriveVerdict.vue';
import RecordingList from './RecordingList.vue';
import { useDetail } from './use-detail.js';

const { id } = defineProps<{ id: string }>();

const route = useRoute();
useWatch(() => ({ drives: [id] }));
const item = computed(() => drives.get(id));
const detail = useDetail(() => id);
const tabs = computed(() => ({
  Health: '',
  FDP: 'fdp',
  Details: 'details',
  Events: 'events',
  ...(item.value?.simulated && server.value?.mode === 'monitor' && { Simulator: 'simulator' }),
}));
const about = computed(() => {
  const { model, serial, capacity_bytes: capacity, target, chassis } = item.value ?? {};
  return [model, serial, capacity && size(capacity), `${target} in ${chassis}`].filter(Boolean).map(text).join(' · ');
});
</script>

<template>
  <div v-if="item" class="stack">
    <div>
      <div class="toolbar">
        <h1>{{ text(item.label ?? id) }}</h1>
        <span v-if="item.simulated" class="tag">simulated</span>
        <span v-if="item.protocol === 'admin'" class="tag">in band</span>
        <span class="spacer" />
        <span v-if="item.updated_at" class="muted">Updated <DataAge :time="item.updated_at" /></span>
      </div>
      <p class="muted">{{ about }}</p>
    </div>
    <DriveVerdict :drive="item" :detail="detail.data">
      <RecordingList v-if="server?.mode === 'monitor'" :id="id" :state="item.state" />
    </DriveVerdict>
    <nav class="tabs" aria-label="Drive">
      <RouterLink v-for="(tab, label) in tabs" :key="label" :to="{ path: drivePath(id, tab), query: route.query }">{{
        label
      }}</RouterLink>
    </nav>
    <LoadedData v-slot="{ data }" :from="detail">
      <RouterView :key="id" :drive="{ ...data, ...item }" />
    </LoadedData>
  </div>
  <div v-else-if="page?.watched.includes(id)" class="stack">
    <h1>There is no slot named {{ text(id) }}</h1>
    <p><RouterLink to="/">See all drives</RouterLink></p>
  </div>
</template>
