<script setup lang="ts">
import { computed } from 'vue';
import { useRoute } from 'vue-router';
import type { RouteLocationRaw } from 'vue-router';
import type { DrivePage } from '../../../shared/api/drive-list.js';
import { PAGE_DRIVES } from '../../live/connection.js';

const { page } = defineProps<{ page: DrivePage; label: string }>();

const route = useRoute();
const offset = computed(() => page.query.offset ?? 0);
const current = computed(() => offset.value / PAGE_DRIVES + 1);
const last = computed(() => Math.ceil(page.matching / PAGE_DRIVES));
const to = (number: number): RouteLocationRaw => ({ query: { ...route.query, page: number > 1 ? number : undefined } });
</script>

<template>
  <nav v-if="last > 1 && current <= last" class="toolbar" :aria-label="label">
    <span class="muted">Drives {{ offset + 1 }} to {{ offset + page.ids.length }} of {{ page.matching }}</span>
    <span class="spacer" />
    <RouterLink v-if="current > 2" :to="to(1)">First</RouterLink>
    <RouterLink v-if="current > 1" :to="to(current - 1)">Previous</RouterLink>
    <RouterLink v-if="current < last" :to="to(current + 1)">Next</RouterLink>
    <RouterLink v-if="current < last - 1" :to="to(last)">Last</RouterLink>
  </nav>
</template>
