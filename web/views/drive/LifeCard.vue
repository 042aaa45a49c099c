<script setup lang="ts">
import { computed } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import { daysText, lifeRangeText, lifeText } from '../../../shared/present/life.js';
import FactList from '../../components/FactList.vue';
import TitledCard from '../../components/TitledCard.vue';
import { timesADay } from '../../format.js';

const { drive } = defineProps<{ drive: DriveItem }>();

const answer = computed(() => {
  const { life } = drive;
  if (!life) return 'Not known yet';
  if (life.days_left === 0) return 'Its rated life is used up';
  return lifeText(life).replace(/^(?=\d)/, 'about ');
});
const facts = computed(() => {
  const { life, drive_writes_per_day: writes } = drive;
  const lost = life?.days_lost_to_amplification;
  const atBest = life && lost ? daysText(life.days_left + lost) : null;
  const rows = [
    ['Range', life && lifeRangeText(life)],
    ['Drive writes per day', writes === null ? null : `${timesADay(writes)} its capacity`],
    ['At a write amplification of 1', life && atBest !== lifeText(life) ? atBest : null],
  ] as const;
  return rows.flatMap(([label, value]) => (value ? [[label, value] as const] : []));
});
</script>

<template>
  <TitledCard title="How long will it last?">
    <p class="answer">{{ answer }}</p>
    <p class="muted">{{ drive.life?.basis ?? drive.life_note }}</p>
    <FactList v-if="facts.length > 0" :facts />
  </TitledCard>
</template>

<style scoped>
.answer {
  font-size: 1.5rem;
  font-weight: 600;
  line-height: 1.3;
}
.answer::first-letter {
  text-transform: uppercase;
}
</style>
