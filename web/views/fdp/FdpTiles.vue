<script setup lang="ts">
import type { FdpFigures } from '../../../shared/api/drive.js';
import StatTile from '../../components/StatTile.vue';
import { ratio, size } from '../../format.js';

defineProps<{ fdp: FdpFigures | null }>();
</script>

<template>
  <div class="tiles">
    <StatTile
      label="Write amplification now"
      :value="ratio(fdp?.waf_interval)"
      :note="fdp && fdp.waf_interval === null ? 'the host is not writing' : 'media bytes per host byte'"
    />
    <StatTile label="Over the lifetime" :value="ratio(fdp?.waf)" note="since FDP was configured" />
    <StatTile label="Written by the host" :value="size(fdp?.hbmw)" />
    <StatTile label="Written to the media" :value="size(fdp?.mbmw)" />
    <StatTile label="Erased" :value="size(fdp?.mbe)" />
  </div>
</template>
