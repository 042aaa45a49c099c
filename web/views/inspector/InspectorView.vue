<script setup lang="ts">
import { computed } from 'vue';
import { useRoute } from 'vue-router';
import DrivePicker from '../../components/DrivePicker.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import { drives, server } from '../../live/connection.js';
import { useQuery } from '../../use-query.js';

const TABS = { Traffic: '', Command: '/command', 'Self-check': '/check', Decode: '/decode' };

const route = useRoute();
const id = useQuery('drive', () => drives.keys().next().value ?? '', ['only']);
const drive = computed(() => drives.get(id.value));
const needsDrive = computed(() => !route.path.endsWith('/decode'));
</script>

<template>
  <div class="stack">
    <div class="toolbar">
      <h1>Bus inspector</h1>
      <span class="spacer" />
      <DrivePicker v-if="needsDrive" v-model="id" label="Drive" />
    </div>
    <nav class="tabs" aria-label="Inspector">
      <RouterLink
        v-for="(tab, label) in TABS"
        :key="label"
        :to="{ path: `/inspector${tab}`, query: { drive: route.query.drive } }"
        >{{ label }}</RouterLink
      >
    </nav>
    <RouterView v-if="!needsDrive" />
    <NoticeBox v-else-if="server?.mode === 'fleet'"
      >A fleet server has no bus. Open the inspector on the chassis's own server.</NoticeBox
    >
    <RouterView v-else-if="drive" :key="id" :drive />
    <NoticeBox v-else>Choose a drive.</NoticeBox>
  </div>
</template>
