<script setup lang="ts">
import { nextTick, ref } from 'vue';
import type { BusExchange } from '../../../shared/api/inspector.js';
import LoadedData from '../../components/LoadedData.vue';
import { clockTime, text } from '../../format.js';
import { call } from '../../live/api.js';
import { useResource } from '../../live/use-resource.js';
import ExchangeSteps from './ExchangeSteps.vue';
import OutcomeText from './OutcomeText.vue';
import { driveName, timeTaken } from './words.js';

/** `opened` is the exchange to show before any has been chosen. */
const { bus, opened = null } = defineProps<{
  bus: string;
  exchanges: BusExchange[];
  empty: string;
  opened?: number | null;
}>();
const emit = defineEmits<{ choose: [] }>();

const chosen = ref(opened);
const detail = useResource(
  () => chosen.value,
  async () => (chosen.value === null ? null : call('GET /buses/:bus/exchanges/:seq', { bus, seq: chosen.value })),
);

async function choose(seq: number, { currentTarget: row }: Event): Promise<void> {
  chosen.value = chosen.value === seq ? null : seq;
  emit('choose');
  // The list shrinks to make room, which may hide the row.
  await nextTick();
  if (row instanceof HTMLElement) row.scrollIntoView({ block: 'nearest' });
}
</script>

<template>
  <div class="stack">
    <div class="card flush list" :class="{ short: chosen !== null }">
      <p v-if="exchanges.length === 0" class="empty muted">{{ empty }}</p>
      <template v-else>
        <div class="row head muted wide-only" aria-hidden="true">
          <span>Time</span><span>Drive</span><span>Command</span><span>Outcome</span><span class="number">Took</span
          ><span class="number">Retries</span>
        </div>
        <ol aria-label="Exchanges">
          <li v-for="exchange in exchanges" :key="exchange.seq">
            <button class="row" :aria-pressed="exchange.seq === chosen" @click="choose(exchange.seq, $event)">
              <time class="muted mono">{{ clockTime(exchange.at) }}</time>
              <span class="drive">{{ driveName(exchange.drive_id) }}</span>
              <span class="command">{{ text(exchange.command) }}</span>
              <OutcomeText class="outcome" :exchange />
              <span class="number took">{{ timeTaken(exchange.elapsed_ms) }}</span>
              <span class="number retries" :class="{ none: exchange.retries === 0 }"
                >{{ exchange.retries
                }}<span class="unit"> {{ exchange.retries === 1 ? 'retry' : 'retries' }}</span></span
              >
            </button>
          </li>
        </ol>
      </template>
    </div>
    <LoadedData v-if="chosen !== null" v-slot="{ data }" :from="detail">
      <ExchangeSteps v-if="data" :key="data.seq" :exchange="data" />
    </LoadedData>
  </div>
</template>

<style scoped>
.list {
  position: relative;
  max-height: 34rem;
  overflow-y: auto;
}
.list.short {
  max-height: 17rem;
}
ol {
  padding: 0;
  list-style: none;
}
.row {
  position: relative;
  display: grid;
  grid-template-columns: 6.8rem minmax(0, 7rem) minmax(0, 2fr) minmax(0, 3fr) 4.2rem 3.4rem;
  align-items: baseline;
  gap: 0 0.7rem;
  width: 100%;
  padding: 0.25rem 0.75rem;
  border: solid var(--grid);
  border-width: 0 0 1px;
  border-radius: 0;
  text-align: left;
  white-space: normal;
  outline-offset: -2px;
  scroll-margin-top: 2rem;
}
.head {
  position: sticky;
  top: 0;
  z-index: 1;
  background: var(--surface);
  border-color: var(--border);
}
.head > * {
  font-size: 0.85rem;
}
.none {
  color: var(--muted);
}
.empty {
  padding: 0.9rem 1rem;
}
@media (min-width: 761px) {
  .unit {
    position: absolute;
    width: 1px;
    overflow: hidden;
    clip-path: inset(50%);
  }
}
@media (max-width: 760px) {
  .row {
    grid-template-columns: auto minmax(0, 1fr) auto auto;
  }
  .head {
    display: none;
  }
  .command,
  .outcome {
    grid-column: 1 / -1;
  }
  .took {
    grid-area: 1 / 4;
  }
  .retries {
    grid-area: 1 / 3;
  }
  .none {
    visibility: hidden;
  }
}
</style>
