<script setup lang="ts">
import { computed, ref, shallowRef, watch } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import type { BusExchange } from '../../../shared/api/inspector.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import StatTile from '../../components/StatTile.vue';
import { count, duration, naturalOrder, plural, size, text } from '../../format.js';
import { call, urlOf } from '../../live/api.js';
import { drives } from '../../live/connection.js';
import { useResource } from '../../live/use-resource.js';
import { useQuery } from '../../use-query.js';
import BusUsers from './BusUsers.vue';
import ExchangeBrowser from './ExchangeBrowser.vue';
import { driveName, PURPOSE_NAMES, shareText } from './words.js';

const { drive } = defineProps<{ drive: DriveItem }>();

const SHOWN = 200;
const MOST_OTHER_BUSES = 6;

const buses = useResource(
  () => null,
  () => call('GET /buses'),
  () => 5000,
);
const totals = computed(() => buses.data?.find(({ bus }) => bus === drive.bus));
const troubledBuses = computed(() =>
  (buses.data ?? [])
    .filter(({ bus, errors }) => errors > 0 && bus !== drive.bus)
    .sort((a, b) => b.errors - a.errors)
    .slice(0, MOST_OTHER_BUSES)
    .map(({ bus, errors }) => ({ bus, errors, id: [...drives.values()].find((some) => some.bus === bus)?.id })),
);
const usage = useResource(
  () => drive.bus,
  () => call('GET /buses/:bus/usage', { bus: drive.bus }),
  () => 2000,
);
const idsOnBus = computed(() => usage.data?.drives.map(({ drive_id }) => drive_id).sort(naturalOrder));
const sinceStart = (value: string): string => `${value} since the start`;

const [q, only, purpose, troubled] = [useQuery('q'), useQuery('only'), useQuery('purpose'), useQuery('troubled')];
const filters = computed(() => {
  const all = { q: q.value, drive: only.value, purpose: purpose.value, troubled: troubled.value };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== ''));
});
const latest = useResource(
  () => [drive.bus, filters.value],
  () => call('GET /buses/:bus/exchanges', { bus: drive.bus, limit: SHOWN, ...filters.value }),
  () => 1000,
);

const isPaused = ref(false);
/** Newest first. Null until the first answer for these filters, which a pause does not hold back. */
const shown = shallowRef<BusExchange[] | null>(null);
watch([() => latest.data, isPaused], ([list]) => {
  if (!list || !shown.value || !isPaused.value) shown.value = list?.exchanges.toReversed() ?? null;
});
const empty = computed(() => {
  if (!shown.value) return 'Loading…';
  return Object.keys(filters.value).length > 0 ? 'No exchange matches.' : 'Waiting for traffic…';
});
</script>

<template>
  <div class="stack">
    <NoticeBox v-if="troubledBuses.length > 0" tone="warning">
      Other buses have had errors:
      <template v-for="({ bus, errors, id }, index) in troubledBuses" :key="bus"
        >{{ index > 0 ? ', ' : ''
        }}<RouterLink :to="{ query: { drive: id, troubled: 'true' } }">{{ text(bus) }}</RouterLink> ({{
          count(errors)
        }})</template
      >
    </NoticeBox>
    <template v-if="usage.data">
      <p class="muted">
        Bus {{ text(drive.bus) }}, with {{ plural(usage.data.drives.length, 'drive') }}, in the last
        {{ duration(1000 * usage.data.seconds) }}
      </p>
      <div class="tiles">
        <StatTile
          label="In use"
          :value="shareText(usage.data.share)"
          :note="totals?.share ? `watching may take ${shareText(totals.share)}` : undefined"
        />
        <StatTile label="Exchanges" :value="count(usage.data.exchanges)" :note="`${size(usage.data.bytes)} moved`" />
        <StatTile label="Retries" :value="count(usage.data.retries)" :note="sinceStart(count(totals?.retries))" />
        <StatTile
          label="Failed exchanges"
          :value="count(usage.data.failures)"
          :note="sinceStart(`${count(totals?.errors)} bad attempts`)"
        />
      </div>
      <BusUsers v-model:only="only" :usage="usage.data" />
    </template>
    <div class="toolbar">
      <h2>Exchanges</h2>
      <button :aria-pressed="isPaused" @click="isPaused = !isPaused">{{ isPaused ? 'Resume' : 'Pause' }}</button>
      <input v-model="q" type="search" placeholder="Text or hex…" aria-label="Filter" />
      <select v-if="only || (usage.data?.drives.length ?? 0) > 1" v-model="only" aria-label="Exchanges of">
        <option value="">Every drive</option>
        <option v-for="id in idsOnBus" :key="id" :value="id">{{ driveName(id) }}</option>
      </select>
      <select v-model="purpose" aria-label="Purpose">
        <option value="">Every purpose</option>
        <option v-for="(name, key) in PURPOSE_NAMES" :key :value="key">{{ name }}</option>
      </select>
      <label><input v-model="troubled" type="checkbox" true-value="true" false-value="" /> Trouble only</label>
      <span class="spacer" />
      <a class="button" :href="urlOf('GET /buses/:bus/capture', { bus: drive.bus })" download>Download pcap</a>
    </div>
    <ErrorNotice :error="latest.error ?? usage.error ?? buses.error" />
    <ExchangeBrowser :bus="drive.bus" :exchanges="shown ?? []" :empty @choose="isPaused = true" />
  </div>
</template>
