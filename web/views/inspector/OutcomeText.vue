<script setup lang="ts">
import type { BusExchange } from '../../../shared/api/inspector.js';
import StateIcon from '../../components/StateIcon.vue';
import { text } from '../../format.js';
import { lookOf, OUTCOME_NAMES } from './words.js';

defineProps<{ exchange: BusExchange }>();
</script>

<template>
  <span>
    <StateIcon :state="lookOf(exchange)" class="icon" />
    <strong>{{ OUTCOME_NAMES[exchange.outcome] }}</strong>
    <span class="muted">
      {{ ' ' }}{{ text(exchange.result) }}{{ exchange.put_off > 0 ? ' (the drive asked for more time)' : '' }}
    </span>
  </span>
</template>

<style scoped>
.icon {
  vertical-align: -0.2em;
}
strong {
  margin-inline: 0.35em 0.25em;
  font-weight: 550;
}
</style>
