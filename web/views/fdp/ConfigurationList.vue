<script setup lang="ts">
import { computed } from 'vue';
import type { FdpDetail } from '../../../shared/api/drive.js';
import { FDP_ATTRIBUTE, HANDLE_TYPE } from '../../../shared/nvme/fdp.js';
import DataTable from '../../components/DataTable.vue';
import { duration, size } from '../../format.js';

const { detail } = defineProps<{ detail: FdpDetail }>();

const rows = computed(() =>
  detail.configurations.map(({ fdpa, nrg, nruh, ruhs, runs, erutl }, index) => [
    `${index}${index === detail.active_configuration ? ' (in use)' : fdpa & FDP_ATTRIBUTE.valid ? '' : ' (not valid)'}`,
    String(nrg),
    String(nruh),
    String(ruhs.filter(({ ruht }) => ruht === HANDLE_TYPE.persistentlyIsolated).length),
    size(runs),
    erutl === 0 ? 'none' : duration(1000 * erutl),
  ]),
);
</script>

<template>
  <DataTable
    label="FDP configurations"
    :headings="['Index', 'Reclaim groups', 'Handles', 'Persistent', 'Unit size', 'Time limit']"
    :rows
  />
</template>
