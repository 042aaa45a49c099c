<script setup lang="ts">
import { ref } from 'vue';
import type { Transaction } from '../../../shared/api/inspector.js';
import LoadedData from '../../components/LoadedData.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import StateIcon from '../../components/StateIcon.vue';
import { clockTime, text } from '../../format.js';
import { call } from '../../live/api.js';
import { useResource } from '../../live/use-resource.js';
import ByteExplorer from './ByteExplorer.vue';

const { bus } = defineProps<{ bus: string; transactions: Transaction[]; empty: string }>();
const emit = defineEmits<{ choose: [] }>();

const DIRECTIONS = { 'to-drive': ['→', 'to'], 'from-drive': ['←', 'from'], note: ['·', 'note on'] };

const chosen = ref<number | null>(null);
const detail = useResource(
  () => chosen.value,
  async () => (chosen.value === null ? null : call('GET /buses/:bus/transactions/:seq', { bus, seq: chosen.value })),
);

function choose(seq: number): void {
  chosen.value = seq;
  emit('choose');
}
</script>

<template>
  <div class="browser">
    <div class="card flush">
      <p v-if="transactions.length === 0" class="empty muted">{{ empty }}</p>
      <ol v-else aria-label="Transfers">
        <li v-for="{ seq, at, direction, target, summary, error, hex } in transactions" :key="seq">
          <button :aria-pressed="seq === chosen" @click="choose(seq)">
            <time class="muted mono wide-only">{{ clockTime(at) }}</time>
            <span class="muted nowrap"
              ><span aria-hidden="true">{{ DIRECTIONS[direction][0] }}</span
              ><span class="unseen">{{ DIRECTIONS[direction][1] }}</span> {{ target }}</span
            >
            <span class="summary">
              {{ text(summary) }}
              <span v-if="error" class="error"><StateIcon state="critical" /> {{ text(error) }}</span>
            </span>
            <span v-if="hex" class="muted nowrap small">{{ hex.length / 2 }} B</span>
          </button>
        </li>
      </ol>
    </div>
    <div class="stack">
      <p v-if="chosen === null" class="card muted">Choose a transfer to see its fields beside its bytes.</p>
      <LoadedData v-else v-slot="{ data }" :from="detail">
        <NoticeBox v-if="data?.error" tone="critical">{{ text(data.error) }}</NoticeBox>
        <ByteExplorer v-for="(view, at) in data?.views" :key="`${chosen} ${at}`" :view />
        <p v-if="data?.views.length === 0" class="card muted">
          This is a note from the requester. No bytes crossed the bus.
        </p>
      </LoadedData>
    </div>
  </div>
</template>

<style scoped>
.browser {
  display: grid;
  grid-template-columns: minmax(0, 5fr) minmax(0, 6fr);
  gap: 1rem;
  align-items: start;
}
ol {
  position: relative;
  max-height: 38rem;
  padding: 0;
  overflow-y: auto;
  list-style: none;
}
button {
  display: flex;
  align-items: baseline;
  gap: 0.7rem;
  width: 100%;
  padding: 0.25rem 0.75rem;
  border-width: 0 0 1px;
  border-color: var(--grid);
  border-radius: 0;
  text-align: left;
  white-space: normal;
  outline-offset: -2px;
}
.summary {
  flex: 1;
  min-width: 0;
}
.error {
  display: block;
  color: var(--critical);
}
.empty {
  padding: 0.9rem 1rem;
}
@media (max-width: 1000px) {
  .browser {
    grid-template-columns: minmax(0, 1fr);
  }
  ol {
    max-height: 18rem;
  }
}
</style>
