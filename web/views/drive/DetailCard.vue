<script setup lang="ts">
import DataTable from '../../components/DataTable.vue';
import FactList from '../../components/FactList.vue';
import TitledCard from '../../components/TitledCard.vue';
import type { Section } from './detail-sections.js';

defineProps<{ section: Section }>();
</script>

<template>
  <TitledCard :title="section.title">
    <template v-if="section.note" #tools
      ><span class="muted small">{{ section.note }}</span></template
    >
    <FactList v-if="'facts' in section" :facts="section.facts ?? []" :in-columns="section.isWide" />
    <DataTable
      v-else
      :label="section.title"
      :headings="section.headings"
      :rows="section.rows ?? []"
      :empty="section.empty"
    />
  </TitledCard>
</template>
