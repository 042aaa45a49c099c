<script setup lang="ts">
import type { EventKind } from '../../shared/api/events.js';
import { dateTime, text } from '../format.js';
import { call } from '../live/api.js';
import { drives, server, useServerEvent } from '../live/connection.js';
import { usePages } from '../live/use-pages.js';
import LoadedData from './LoadedData.vue';

const { id, kinds = undefined, page = undefined } = defineProps<{ id: string; kinds?: EventKind[]; page?: number }>();

const events = usePages(
  () => [id, kinds, drives.get(id)?.identity],
  async (limit) => (await call('GET /drives/:id/events', { id, limit, kind: kinds?.join(',') })).events,
  page,
);
useServerEvent('event', (event) => event.drive_id === id && (kinds?.includes(event.kind) ?? true) && events.put(event));
</script>

<template>
  <LoadedData v-slot="{ data }" :from="events.rows">
    <p v-if="data.length === 0" class="muted">
      {{ server?.mode === 'fleet' ? "Events stay on each chassis's own server." : 'No events so far.' }}
    </p>
    <ol v-else>
      <li v-for="(event, at) in data" :key="event.id" :class="event.kind">
        <p class="toolbar">
          <strong>{{ text(event.title) }}</strong>
          <span v-if="event.log" class="tag">{{ event.log }} log</span>
          <time class="muted small" :datetime="event.at">{{ dateTime(event.at) }}</time>
        </p>
        <p>{{ text(event.message) }}</p>
        <p v-if="event.advice && event.advice !== data[at - 1]?.advice" class="muted">{{ event.advice }}</p>
      </li>
    </ol>
    <p v-if="events.hasMore()"><button @click="events.more">Show older events</button></p>
  </LoadedData>
</template>

<style scoped>
ol {
  padding: 0 0 0 0.3rem;
  list-style: none;
}
li {
  position: relative;
  padding: 0 0 0.9rem 1.1rem;
  border-left: 2px solid var(--border);
}
li::before {
  content: '';
  position: absolute;
  top: 0.4rem;
  left: calc(-0.3rem - 1px);
  width: 0.6rem;
  height: 0.6rem;
  background: var(--accent);
  border-radius: 50%;
}
li:last-child {
  padding-bottom: 0;
}
.fdp-gap {
  border-left-style: dashed;
}
.fdp-gap::before {
  background: var(--warning);
  border-radius: 0;
}
.toolbar {
  row-gap: 0;
}
</style>
