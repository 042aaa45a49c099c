<script setup lang="ts">
import { computed } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import StateIcon from '../../components/StateIcon.vue';
import { answerFor, costInLife } from './answer.js';
import type { Placement } from './answer.js';

const { drive, placement, group } = defineProps<{ drive: DriveItem; placement: Placement; group: number | null }>();

const answer = computed(() => answerFor(placement, drive));
/** The forecast is the drive's, and may be of another of its groups. */
const cost = computed(() => (group === (drive.life?.endurance_group ?? null) ? costInLife(drive.life) : null));
</script>

<template>
  <div class="card stack tight" data-answer="placement">
    <p class="muted small">Is placement helping?</p>
    <p class="headline"><StateIcon v-if="answer.state" :state="answer.state" /> {{ answer.headline }}</p>
    <p>{{ answer.sentences[0] }} {{ answer.state && cost }}</p>
    <p v-for="sentence in answer.sentences.slice(1)" :key="sentence" class="muted">{{ sentence }}</p>
  </div>
</template>

<style scoped>
.headline {
  font-size: 1.25rem;
  font-weight: 600;
  line-height: 1.3;
}
p {
  max-width: 56rem;
}
</style>
