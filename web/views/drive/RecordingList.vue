<script setup lang="ts">
import { dateTime, size } from '../../format.js';
import { call, urlOf } from '../../live/api.js';
import { useResource } from '../../live/use-resource.js';

/** `state` is only there to have the list read again when it changes. */
const { id, state } = defineProps<{ id: string; state: string }>();

const SHOWN = 3;

const list = useResource(
  () => [id, state],
  () => call('GET /drives/:id/recordings', { id }),
  (data) => (data?.recordings.some(({ finished }) => !finished) ? 3000 : 30_000),
);
</script>

<template>
  <p v-if="list.data?.recordings.length" class="small">
    Saved when it turned critical:
    <span v-for="{ name, taken_at, bytes, finished } in list.data.recordings.slice(0, SHOWN)" :key="name">
      <a :href="urlOf('GET /recordings/:name', { name })" download>snapshot of {{ dateTime(taken_at) }}</a>
      <span class="muted"> ({{ finished ? size(bytes) : 'still being read' }})</span>
    </span>
  </p>
</template>

<style scoped>
p > span {
  margin-right: 0.75rem;
}
</style>
