<script setup lang="ts">
import { computed, ref, shallowRef, watch } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import type { Transaction } from '../../../shared/api/inspector.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import StatTile from '../../components/StatTile.vue';
import { count, percent, size } from '../../format.js';
import { call, urlOf } from '../../live/api.js';
import { useServerEvent, useWatch } from '../../live/connection.js';
import { useResource } from '../../live/use-resource.js';
import { useQuery } from '../../use-query.js';
import TransactionBrowser from './TransactionBrowser.vue';

const { drive } = defineProps<{ drive: DriveItem }>();

const KEPT = 1000;
const SHOWN = 200;

const [filter, errorsOnly] = [useQuery('q'), ref(false)];
const buses = useResource(
  () => null,
  () => call('GET /buses'),
  () => 2000,
);
const health = computed(() => buses.data?.find(({ bus }) => bus === drive.bus));

/** Oldest first. */
const kept = shallowRef<Transaction[]>([]);
const frozen = shallowRef<Transaction[] | null>(null);
const earlier = useResource(
  () => drive.bus,
  () => call('GET /buses/:bus/transactions', { bus: drive.bus, limit: KEPT }),
);
const after = (list: Transaction[], more: Transaction[]): Transaction[] => {
  const last = list.at(-1);
  return [...list, ...more.filter(({ seq, at }) => !last || (seq > last.seq && at >= last.at))].slice(-KEPT);
};
// A server that has restarted counts from 1 again, so its list replaces the old one.
watch(
  () => earlier.data,
  (batch) => batch && (kept.value = batch.transactions.length > 0 ? after(batch.transactions, kept.value) : []),
);
useWatch(() => ({ bus: drive.bus }));
useServerEvent(
  'transactions',
  ({ bus, transactions }) => bus === drive.bus && (kept.value = after(kept.value, transactions)),
);

const shown = computed(() => {
  const wanted = filter.value.toLowerCase();
  const matches = ({ summary, error, target, hex }: Transaction): boolean =>
    (!errorsOnly.value || error !== null) &&
    (`${target} ${summary} ${error ?? ''}`.toLowerCase().includes(wanted) || hex.includes(wanted.replaceAll(' ', '')));
  return (frozen.value ?? kept.value).filter(matches).slice(-SHOWN).reverse();
});
</script>

<template>
  <div class="stack">
    <div class="tiles">
      <StatTile
        :label="`Use of bus ${drive.bus}`"
        :value="percent(health?.utilization == null ? null : 100 * health.utilization)"
      />
      <StatTile label="Exchanges" :value="count(health?.exchanges)" />
      <StatTile label="Moved" :value="size(health?.bytes)" />
      <StatTile label="Retries" :value="count(health?.retries)" />
      <StatTile label="Errors" :value="count(health?.errors)" />
    </div>
    <div class="toolbar">
      <button :aria-pressed="frozen !== null" @click="frozen = frozen ? null : kept">
        {{ frozen ? 'Resume' : 'Pause' }}
      </button>
      <input v-model="filter" type="search" placeholder="Text or hex…" aria-label="Filter" />
      <label><input v-model="errorsOnly" type="checkbox" /> Errors only</label>
      <span class="spacer" />
      <a class="button" :href="urlOf('GET /buses/:bus/capture', { bus: drive.bus })" download>Download pcap</a>
    </div>
    <ErrorNotice :error="earlier.error ?? buses.error" />
    <TransactionBrowser
      :bus="drive.bus"
      :transactions="shown"
      :empty="kept.length > 0 ? 'No transfer matches.' : 'Waiting for traffic…'"
      @choose="frozen ??= kept"
    />
  </div>
</template>
