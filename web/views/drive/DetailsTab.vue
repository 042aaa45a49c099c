<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import { nowMs, server } from '../../live/connection.js';
import DetailCard from './DetailCard.vue';
import { detailSections } from './detail-sections.js';
import type { Section } from './detail-sections.js';

const { drive } = defineProps<{ drive: DriveDetail }>();

const isGiven = (section: Section): boolean => ('facts' in section ? section.facts : section.rows) !== undefined;
const sections = computed(() => detailSections(drive, nowMs.value));
const narrow = computed(() => sections.value.filter((section) => isGiven(section) && !section.isWide));
const wide = computed(() => sections.value.filter((section) => isGiven(section) && section.isWide));
const missing = computed(() => sections.value.filter((section) => !isGiven(section)).map(({ title }) => title));
</script>

<template>
  <div class="stack">
    <div :class="narrow.length > 2 ? 'flow' : 'panels'">
      <DetailCard v-for="section in narrow" :key="section.title" :section />
    </div>
    <DetailCard v-for="section in wide" :key="section.title" :section />
    <p v-if="missing.length > 0 && drive.protocol !== null" class="muted">
      {{ server?.mode === 'fleet' ? "On the chassis's own server only" : 'Not given by this drive' }}:
      {{ missing.join(', ') }}.
    </p>
  </div>
</template>

<style scoped>
/* Cards of unequal height follow each other down the columns, so that no row leaves a hole. */
.flow {
  columns: 33rem;
  column-gap: 1rem;
  margin-bottom: -1rem;
}
.flow > * {
  display: inline-grid;
  width: 100%;
  margin-bottom: 1rem;
  vertical-align: top;
}
</style>
