<script setup lang="ts">
import { computed } from 'vue';
import { naturalOrder } from '../../format.js';
import { drives, page, PAGE_DRIVES, useWatch } from '../../live/connection.js';
import { useQuery } from '../../use-query.js';
import DrivePair from './DrivePair.vue';

/** Those with FDP on come first. */
const candidates = computed(() =>
  [...drives.values()]
    .sort((a, b) => Number(b.fdp_state === 'on') - Number(a.fdp_state === 'on') || naturalOrder(a.id, b.id))
    .map(({ id }) => id),
);
const first = useQuery('a', () => candidates.value[0] ?? '');
const second = useQuery('b', () => candidates.value.find((id) => id !== first.value) ?? first.value);
const chosen = computed(() => [first.value, second.value].filter(Boolean));
// Of a long list, the pickers offer the drives that amplify most.
useWatch(() => ({ drives: chosen.value, page: { sort: 'waf', limit: PAGE_DRIVES } }));
</script>

<template>
  <div class="stack">
    <h1>Two drives side by side</h1>
    <DrivePair v-if="drives.has(first) && drives.has(second)" v-model:first="first" v-model:second="second" />
    <p v-else-if="drives.size === 0" class="card muted">No drive has been reported yet.</p>
    <p v-else-if="chosen.every((id) => page?.watched.includes(id))" class="card">
      The address names a slot that this server does not have. <RouterLink to="/fdp">Choose again</RouterLink>
    </p>
  </div>
</template>
