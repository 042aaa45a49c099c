<script setup lang="ts">
import type { DriveItem } from '../../../shared/api/drive.js';
import { plural, text } from '../../format.js';
import DriveRow from './DriveRow.vue';

defineProps<{ name: string; drives: DriveItem[]; byBus: boolean }>();
</script>

<template>
  <section class="card flush">
    <h2>
      Chassis {{ text(name) }} <span class="muted small">{{ plural(drives.length, 'drive') }}</span>
    </h2>
    <table>
      <thead>
        <tr>
          <th>Drive</th>
          <th class="state">State</th>
          <th class="figure">Temperature</th>
          <th class="narrow">Life used</th>
          <th class="life">Life left</th>
          <th class="writes" title="How often a day the host writes the drive's capacity">Drive writes per day</th>
          <th class="figure">Write amplification</th>
          <th class="age number">Updated</th>
        </tr>
      </thead>
      <tbody>
        <template v-for="(drive, at) in drives" :key="drive.id">
          <tr v-if="byBus && drive.bus !== drives[at - 1]?.bus" class="bus">
            <td colspan="8">Bus {{ text(drive.bus) }}</td>
          </tr>
          <DriveRow :drive />
        </template>
      </tbody>
    </table>
  </section>
</template>

<style scoped>
h2 {
  padding: 0.75rem 1rem 0.25rem;
}
h2 span {
  margin-left: 0.4rem;
  font-weight: 400;
}
/* Fixed columns hold still as figures change, and spare the browser a layout of every row. */
table {
  table-layout: fixed;
}
th:first-child,
.bus td {
  padding-left: 1rem;
}
.state {
  width: 23%;
}
.figure {
  width: 10.5rem;
}
.writes {
  width: 7.2rem;
}
.life {
  width: 11rem;
}
thead th {
  white-space: normal;
  vertical-align: bottom;
}
.narrow {
  width: 5.6rem;
}
.age {
  width: 6rem;
  padding-right: 1rem;
}
.bus td {
  padding-block: 0.2rem;
  background: var(--raised);
  font-size: 0.85rem;
  font-weight: 600;
}
@media (max-width: 1150px) {
  thead {
    display: none;
  }
  table,
  tbody,
  .bus,
  .bus td {
    display: block;
  }
}
</style>
