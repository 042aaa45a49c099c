<script setup lang="ts">
import { computed } from 'vue';
import { BY_URGENCY, MAX_SEARCH_LENGTH } from '../../../shared/api/drive-list.js';
import AlertBadge from '../../components/AlertBadge.vue';
import StateBadge from '../../components/StateBadge.vue';
import { plural } from '../../format.js';
import { page } from '../../live/connection.js';
import { byChassis, ORDER_LABELS } from './arrange.js';
import ChassisTable from './ChassisTable.vue';
import PageLinks from './PageLinks.vue';
import { useDrivePage } from './use-drive-page.js';

const { search, state, alerted, order, rows } = useDrivePage();
const chassis = computed(() => byChassis(rows.value));
const total = computed(() => page.value?.summary.drives ?? 0);
const alertedCount = computed(() => page.value?.summary.alerted ?? 0);
const tallies = computed(() =>
  BY_URGENCY.map((name) => ({ name, count: page.value?.summary.states[name] ?? 0 })).filter(
    ({ name, count }) => count > 0 || name === state.value,
  ),
);
const headline = computed(() => {
  const troubled = page.value?.summary.need_attention ?? 0;
  if (total.value === 0) return 'No drives';
  return troubled === 0
    ? `${plural(total.value, 'drive')}, all OK`
    : `${troubled} of ${plural(total.value, 'drive')} ${troubled === 1 ? 'needs' : 'need'} attention`;
});
</script>

<template>
  <div class="stack">
    <h1>{{ headline }}</h1>
    <div class="toolbar">
      <button
        v-for="{ name, count } in tallies"
        :key="name"
        :aria-pressed="state === name"
        @click="state = state === name ? '' : name"
      >
        <span class="tally"><StateBadge :state="name" /> {{ count }}</span>
      </button>
      <button
        v-if="alertedCount > 0 || alerted"
        :aria-pressed="alerted !== ''"
        @click="alerted = alerted ? '' : 'true'"
      >
        <span class="tally"><AlertBadge>With alerts</AlertBadge> {{ alertedCount }}</span>
      </button>
      <span class="spacer wide-only" />
      <input
        v-model="search"
        type="search"
        placeholder="Serial, model, slot…"
        aria-label="Search"
        :maxlength="MAX_SEARCH_LENGTH"
      />
      <label>
        Sort by
        <select v-model="order">
          <option v-for="(label, name) in ORDER_LABELS" :key="name" :value="name">{{ label }}</option>
        </select>
      </label>
    </div>
    <PageLinks v-if="page" :page label="Pages, above the list" />
    <ChassisTable v-for="{ name, drives } in chassis" :key="name" :name :drives :by-bus="order === 'bus'" />
    <PageLinks v-if="page" :page label="Pages, below the list" />
    <p v-if="total === 0" class="card muted">No drive has been reported yet.</p>
    <p v-else-if="chassis.length === 0" class="card">
      No drive matches. <RouterLink to="/">Show all drives</RouterLink>
    </p>
  </div>
</template>

<style scoped>
.tally {
  display: flex;
  align-items: center;
  gap: 0.5rem;
}
@media (max-width: 760px) {
  input {
    flex: 1 1 100%;
  }
}
</style>
