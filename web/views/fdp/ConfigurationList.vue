<script setup lang="ts">
import { computed } from 'vue';
import type { FdpDetail } from '../../../shared/api/drive.js';
import { FDP_ATTRIBUTE, HANDLE_TYPE } from '../../../shared/nvme/fdp.js';
import { NOT_REPORTED } from '../../../shared/present/displays.js';
import DataTable from '../../components/DataTable.vue';
import { duration, plural, size } from '../../format.js';

const { detail } = defineProps<{ detail: FdpDetail }>();

function layoutText(groups: number, handles: number, persistent: number): string {
  const isolation = persistent > 0 ? ` (${persistent} persistent)` : '';
  return `${plural(handles, 'handle')}${isolation}, ${plural(groups, 'reclaim group')}`;
}

const rows = computed(() =>
  detail.configurations.map(({ fdpa, nrg, nruh, ruhs, runs, erutl }, index) => [
    `${index}${index === detail.active_configuration ? ' (in use)' : fdpa & FDP_ATTRIBUTE.valid ? '' : ' (not valid)'}`,
    layoutText(nrg, nruh, ruhs.filter(({ ruht }) => ruht === HANDLE_TYPE.persistentlyIsolated).length),
    size(runs),
    erutl === 0 ? NOT_REPORTED : duration(1000 * erutl),
  ]),
);
</script>

<template>
  <DataTable label="FDP configurations" :headings="['Index', 'Layout', 'Unit size', 'Time limit']" :rows />
</template>
