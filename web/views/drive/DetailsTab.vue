<script setup lang="ts">
import { computed } from 'vue';
import type { DriveDetail } from '../../../shared/api/drive.js';
import DataTable from '../../components/DataTable.vue';
import FactList from '../../components/FactList.vue';
import TitledCard from '../../components/TitledCard.vue';
import { server } from '../../live/connection.js';
import { detailSections } from './detail-sections.js';
import type { Section } from './detail-sections.js';

const { drive } = defineProps<{ drive: DriveDetail }>();

const isGiven = (section: Section): boolean => ('facts' in section ? section.facts : section.rows) !== undefined;
const sections = computed(() => detailSections(drive));
const missing = computed(() => sections.value.filter((section) => !isGiven(section)).map(({ title }) => title));
</script>

<template>
  <div class="stack">
    <div class="columns">
      <TitledCard v-for="section in sections.filter(isGiven)" :key="section.title" :title="section.title">
        <FactList v-if="'facts' in section" :facts="section.facts ?? []" />
        <DataTable
          v-else
          :label="section.title"
          :headings="section.headings"
          :rows="section.rows ?? []"
          :empty="section.empty"
        />
      </TitledCard>
    </div>
    <p v-if="missing.length > 0" class="muted">
      {{ server?.mode === 'fleet' ? "On the chassis's own server only" : 'Not given by this drive' }}:
      {{ missing.join(', ') }}.
    </p>
  </div>
</template>
