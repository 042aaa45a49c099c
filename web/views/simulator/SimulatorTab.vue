<script setup lang="ts">
import type { DriveDetail } from '../../../shared/api/drive.js';
import NoticeBox from '../../components/NoticeBox.vue';
import { server } from '../../live/connection.js';
import SimulatorPanel from './SimulatorPanel.vue';

defineProps<{ drive: DriveDetail }>();
</script>

<template>
  <SimulatorPanel v-if="drive.simulated && server?.mode === 'monitor'" :drive />
  <NoticeBox v-else>This server does not simulate this drive, so it has no controls for it.</NoticeBox>
</template>
