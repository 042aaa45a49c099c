<script setup lang="ts">
import type { DriveDetail } from '../../../shared/api/drive.js';
import EventTimeline from '../../components/EventTimeline.vue';
import TitledCard from '../../components/TitledCard.vue';
import ExportLinks from './ExportLinks.vue';

defineProps<{ drive: DriveDetail }>();
</script>

<template>
  <TitledCard title="Events">
    <template #tools><ExportLinks :id="drive.id" route="GET /drives/:id/events/export" everything /></template>
    <EventTimeline :id="drive.id" />
  </TitledCard>
</template>
