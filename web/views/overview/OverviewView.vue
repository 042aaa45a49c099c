<script setup lang="ts">
import { computed } from 'vue';
import StateBadge from '../../components/StateBadge.vue';
import { plural } from '../../format.js';
import { drives } from '../../live/connection.js';
import { useQuery } from '../../use-query.js';
import { arrange, BY_URGENCY, ORDERS } from './arrange.js';
import ChassisTable from './ChassisTable.vue';

const [search, state, order] = [useQuery('q'), useQuery('state'), useQuery('sort', () => 'attention')];
const all = computed(() => [...drives.values()]);
const chassis = computed(() => arrange(all.value, { search: search.value, state: state.value, order: order.value }));
const tallies = computed(() =>
  BY_URGENCY.map((name) => ({ name, count: all.value.filter((drive) => drive.state === name).length })).filter(
    ({ name, count }) => count > 0 || name === state.value,
  ),
);
const headline = computed(() => {
  const troubled = all.value.filter((drive) => drive.state !== 'ok').length;
  if (all.value.length === 0) return 'No drives';
  return troubled === 0
    ? `${plural(all.value.length, 'drive')}, all OK`
    : `${troubled} of ${plural(all.value.length, 'drive')} ${troubled === 1 ? 'needs' : 'need'} attention`;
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
      <span class="spacer" />
      <input v-model="search" type="search" placeholder="Serial, model, slot…" aria-label="Search" />
      <label>
        Sort by
        <select v-model="order">
          <option v-for="({ label }, name) in ORDERS" :key="name" :value="name">{{ label }}</option>
        </select>
      </label>
    </div>
    <ChassisTable
      v-for="{ name, drives: rows } in chassis"
      :key="name"
      :name
      :drives="rows"
      :by-bus="order === 'bus'"
    />
    <p v-if="all.length === 0" class="card muted">No drive has been reported yet.</p>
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
</style>
