<script setup lang="ts">
import type { FdpHandle } from '../../../shared/api/drive.js';
import DataTable from '../../components/DataTable.vue';
import { DASH } from '../../format.js';
import { foldHandles, runsText } from './fold-handles.js';

defineProps<{ handles: FdpHandle[] }>();

const ISOLATION = { initial: 'Initial: may mix when collected', persistent: 'Persistent: never mixes' };
const USE = { unused: 'Unused', host: 'Chosen by the host', controller: 'Chosen by the controller' };
</script>

<template>
  <DataTable
    label="Reclaim unit handles"
    :headings="['Handles', 'Use', 'Isolation']"
    :rows="
      foldHandles(handles).map(({ ids, use, isolation }) => [
        runsText(ids),
        use ? USE[use] : DASH,
        isolation ? ISOLATION[isolation] : DASH,
      ])
    "
  />
</template>
