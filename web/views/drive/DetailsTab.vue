<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import { nowMs, server } from '../../live/connection.js';
import DetailCard from './DetailCard.vue';
import { detailSections } from './detail-sections.js';
import type { Section } from './detail-sections.js';
import { inHalves } from './halves.js';

const { drive } = defineProps<{ drive: DriveDetail }>();

const isGiven = (section: Section): boolean => ('facts' in section ? section.facts : section.rows) !== undefined;
const sections = computed(() => detailSections(drive, nowMs.value));
const halves = computed(() => inHalves(sections.value.filter((section) => isGiven(section) && !section.isWide)));
const wide = computed(() => sections.value.filter((section) => isGiven(section) && section.isWide));
const missing = computed(() => sections.value.filter((section) => !isGiven(section)).map(({ title }) => title));
</script>

<template>
  <div class="stack">
    <div class="panels">
      <div v-for="(half, at) in halves" :key="at" class="half">
        <DetailCard v-for="section in half" :key="section.title" :section />
      </div>
    </div>
    <DetailCard v-for="section in wide" :key="section.title" :section />
    <p v-if="missing.length > 0 && drive.protocol !== null" class="muted">
      {{ server?.mode === 'fleet' ? "On the chassis's own server only" : 'Not available from this drive' }}:
      {{ missing.join(', ') }}.
    </p>
  </div>
</template>

<style scoped>
/* The cards of the shorter half grow, so that it leaves no hole. */
.half {
  display: flex;
  flex-direction: column;
  gap: 1rem;
  min-width: 0;
}
.half > * {
  flex: 1 1 auto;
}
</style>
