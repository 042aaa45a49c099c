<script setup lang="ts" generic="T">
import type { Resource } from '../live/use-resource.js';
import ErrorNotice from './ErrorNotice.vue';

defineProps<{ from: Resource<T> }>();
defineSlots<{ default(props: { data: T }): unknown }>();
</script>

<template>
  <ErrorNotice :error="from.error" />
  <slot v-if="from.data !== null" :data="from.data" />
  <p v-else-if="!from.error" class="muted" role="status">Loading…</p>
</template>
