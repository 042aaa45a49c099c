<script setup lang="ts">
import { computed, onMounted, ref, useTemplateRef } from 'vue';
import type { ExchangeDetail } from '../../../shared/api/inspector.js';
import StateIcon from '../../components/StateIcon.vue';
import TitledCard from '../../components/TitledCard.vue';
import { dateTime, size, text } from '../../format.js';
import ByteExplorer from './ByteExplorer.vue';
import OutcomeText from './OutcomeText.vue';
import { driveName, PURPOSE_NAMES, timeTaken } from './words.js';

const { exchange } = defineProps<{ exchange: ExchangeDetail }>();

const DIRECTIONS = { 'to-drive': ['→', 'sent'], 'from-drive': ['←', 'received'], note: ['·', 'note'] };
const LAYERS = {
  packets: null,
  messages: 'The kernel splits messages into packets, so only whole messages show here.',
  commands:
    'This link carries commands, not packets. Each is shown as the NVMe-MI message that would carry it out of band.',
};

/** What went wrong, or else the answer, or else the request. */
function mostTelling(): number {
  const { steps } = exchange;
  const candidates = [
    steps.findIndex(({ error, views }) => error !== null && views.length > 0),
    steps.findLastIndex(({ direction }) => direction === 'from-drive'),
    steps.findIndex(({ views }) => views.length > 1),
  ];
  return candidates.find((index) => index >= 0) ?? 0;
}

const chosen = ref(mostTelling());
const step = computed(() => exchange.steps[chosen.value]);
const facts = computed(() => {
  const { drive_id, purpose, at, elapsed_ms, waited_ms, bytes } = exchange;
  const waited = waited_ms >= 1 ? ` after waiting ${timeTaken(waited_ms)} for it` : '';
  const held = purpose && `held the bus for ${timeTaken(elapsed_ms)}${waited}`;
  return [driveName(drive_id), purpose && PURPOSE_NAMES[purpose], dateTime(at), size(bytes), held].filter(Boolean);
});

const [heading, list] = [useTemplateRef('heading'), useTemplateRef('list')];
onMounted(() => {
  const item = list.value?.children[chosen.value];
  if (list.value && item instanceof HTMLElement) list.value.scrollTop = item.offsetTop - list.value.clientHeight / 2;
  heading.value?.scrollIntoView({ block: 'nearest' });
});
</script>

<template>
  <div class="steps">
    <TitledCard :title="text(exchange.command)">
      <div ref="heading" class="stack tight">
        <OutcomeText :exchange />
        <p class="muted small">{{ facts.join(' · ') }}</p>
        <p v-if="exchange.hint" class="small">{{ text(exchange.hint) }}</p>
        <p v-if="LAYERS[exchange.layer]" class="muted small">{{ LAYERS[exchange.layer] }}</p>
      </div>
      <p v-if="exchange.steps.length === 0" class="muted">Nothing crossed the bus.</p>
      <ol v-else ref="list" aria-label="Transfers">
        <li v-for="({ after_ms, direction, summary, error, hex }, index) in exchange.steps" :key="index">
          <button :aria-pressed="index === chosen" @click="chosen = index">
            <span class="muted small number after">+{{ timeTaken(after_ms) }}</span>
            <span class="muted arrow" aria-hidden="true">{{ DIRECTIONS[direction][0] }}</span>
            <span class="unseen">{{ DIRECTIONS[direction][1] }}</span>
            <span class="summary">
              {{ text(summary) }}
              <span v-if="error" class="error"><StateIcon state="critical" /> {{ text(error) }}</span>
            </span>
            <span v-if="hex" class="muted nowrap small">{{ hex.length / 2 }} B</span>
          </button>
        </li>
      </ol>
    </TitledCard>
    <div v-if="step" class="stack">
      <ByteExplorer v-for="(view, at) in step.views" :key="`${chosen} ${at}`" :view />
      <p v-if="step.views.length === 0" class="card muted">
        {{
          step.hex
            ? 'The transfer ended at its address byte.'
            : 'This is a note from the requester. No bytes crossed the bus.'
        }}
      </p>
    </div>
  </div>
</template>

<style scoped>
.steps {
  display: grid;
  grid-template-columns: minmax(0, 5fr) minmax(0, 6fr);
  gap: 1rem;
  align-items: start;
}
ol {
  position: relative;
  max-height: 32rem;
  padding: 0;
  overflow-y: auto;
  border-top: 1px solid var(--grid);
  list-style: none;
}
button {
  display: flex;
  align-items: baseline;
  gap: 0.6rem;
  width: 100%;
  padding: 0.25rem 0.4rem;
  border-width: 0 0 1px;
  border-color: var(--grid);
  border-radius: 0;
  text-align: left;
  white-space: normal;
  outline-offset: -2px;
}
.after {
  flex: 0 0 3.8rem;
}
.arrow {
  flex: 0 0 1em;
  text-align: center;
}
.summary {
  flex: 1;
  min-width: 0;
}
.error {
  display: block;
  color: var(--critical);
}
button[aria-pressed='true'] .error {
  color: var(--text);
}
@media (max-width: 1000px) {
  .steps {
    grid-template-columns: minmax(0, 1fr);
  }
  ol {
    max-height: 18rem;
  }
}
</style>
