<script setup lang="ts">
import { computed, ref } from 'vue';
import { PURPOSES } from '../../../shared/api/inspector.js';
import type { BusUsage } from '../../../shared/api/inspector.js';
import TitledCard from '../../components/TitledCard.vue';
import { count } from '../../format.js';
import ShareBar from './ShareBar.vue';
import { driveName, PURPOSE_NAMES, shareText } from './words.js';

const { usage } = defineProps<{ usage: BusUsage }>();
const only = defineModel<string>('only', { required: true });

/** As many as there are purposes, so that the two tables end together. */
const FEW = PURPOSES.length;

const showsAll = ref(false);
/** A drive that fails at once takes no time, and must not be the last for that. */
const ranked = computed(() => usage.drives.toSorted((a, b) => Math.sign(b.failures) - Math.sign(a.failures)));
const shown = computed(() => (showsAll.value ? ranked.value : ranked.value.slice(0, FEW)));
</script>

<template>
  <div class="columns">
    <TitledCard title="Use by purpose">
      <table aria-label="Use by purpose">
        <thead>
          <tr>
            <th>Purpose</th>
            <th colspan="2">Bus time</th>
            <th class="number">Exchanges</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="(purpose, index) in PURPOSES" :key="purpose">
            <th scope="row">
              <span class="key" :style="{ background: `var(--series-${index})` }" />{{ PURPOSE_NAMES[purpose] }}
            </th>
            <td class="number">{{ shareText(usage.purposes[purpose].share) }}</td>
            <td class="plot">
              <ShareBar :shares="{ [purpose]: usage.purposes[purpose].share }" :full="usage.share" />
            </td>
            <td class="number">{{ count(usage.purposes[purpose].exchanges) }}</td>
          </tr>
        </tbody>
      </table>
    </TitledCard>
    <TitledCard title="Use by drive">
      <template #tools>
        <button v-if="usage.drives.length > FEW" class="link" @click="showsAll = !showsAll">
          {{ showsAll ? 'Show fewer' : `Show all ${usage.drives.length}` }}
        </button>
      </template>
      <table aria-label="Use by drive">
        <thead>
          <tr>
            <th>Drive</th>
            <th colspan="2">Bus time</th>
            <th class="number wide-only">Exchanges</th>
            <th class="number">Retries</th>
            <th class="number">Failed</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="{ drive_id, share, shares, exchanges, retries, failures } in shown" :key="drive_id">
            <th scope="row">
              <button
                class="link"
                title="List only this drive's exchanges"
                :aria-pressed="only === drive_id"
                @click="only = only === drive_id ? '' : drive_id"
              >
                {{ driveName(drive_id) }}
              </button>
            </th>
            <td class="number">{{ shareText(share) }}</td>
            <td class="plot"><ShareBar :shares :full="usage.drives[0]?.share ?? 0" /></td>
            <td class="number wide-only">{{ count(exchanges) }}</td>
            <td class="number">{{ count(retries) }}</td>
            <td class="number">
              <strong v-if="failures > 0" class="failed">{{ count(failures) }}</strong>
              <template v-else>0</template>
            </td>
          </tr>
        </tbody>
      </table>
    </TitledCard>
  </div>
</template>

<style scoped>
.columns {
  align-items: stretch;
}
th,
td {
  padding: 0.25rem 0.4rem;
}
th:first-child {
  padding-left: 0;
}
tbody th {
  font-weight: 400;
}
.plot {
  width: 40%;
}
.failed {
  color: var(--critical);
}
.key {
  display: inline-block;
  width: 0.7rem;
  height: 0.7rem;
  margin-right: 0.4rem;
  border-radius: 3px;
}
th:has(.key) {
  white-space: nowrap;
}
button.link {
  max-width: 9rem;
  padding: 0;
  overflow: hidden;
  background: none;
  border: 0;
  color: var(--accent);
  text-decoration: underline;
  text-overflow: ellipsis;
  vertical-align: top;
}
button.link[aria-pressed='true'] {
  font-weight: 650;
}
</style>
