<script setup lang="ts">
import { computed, ref, useTemplateRef, watch, watchEffect } from 'vue';
import ErrorNotice from '../../components/ErrorNotice.vue';
import TitledCard from '../../components/TitledCard.vue';
import { size } from '../../format.js';
import { call } from '../../live/api.js';
import { useResource } from '../../live/use-resource.js';
import { isDark } from '../../theme.js';
import { colorNameOf, drawMedia } from './draw-media.js';

const { id } = defineProps<{ id: string }>();

const group = ref(1);
// Kept apart from the map, so that the choice stays on the page while another group loads.
const groups = ref<number[]>([]);
watch(
  () => id,
  () => (group.value = 1),
);

const media = useResource(
  () => [id, group.value],
  () => call('GET /simulator/drives/:id/media', { id, endurance_group: group.value }),
  () => 500,
);
watchEffect(() => {
  if (media.data) groups.value = media.data.endurance_groups;
});
const canvas = useTemplateRef('canvas');

const inUse = computed(() => media.data?.units.filter(({ state }) => state !== 'free') ?? []);
const owners = computed(() =>
  [...new Set(inUse.value.map(({ handle }) => handle))].sort((a, b) => (a ?? Infinity) - (b ?? Infinity)),
);
const summary = computed(() => {
  if (!media.data) return 'Loading…';
  const { units, pages_per_unit, page_bytes } = media.data;
  const collected = inUse.value.filter((unit) => unit.collected).length;
  return `${units.length} units of ${size(pages_per_unit * page_bytes)}: ${units.length - inUse.value.length} free, ${collected} filled by collection`;
});

watchEffect(() => {
  // The colours follow the theme.
  void isDark.value;
  if (canvas.value && media.data) drawMedia(canvas.value, media.data);
});
</script>

<template>
  <TitledCard title="Reclaim units">
    <template v-if="groups.length > 1" #tools>
      <label>
        Endurance group
        <select v-model="group">
          <option v-for="each in groups" :key="each" :value="each">{{ each }}</option>
        </select>
      </label>
    </template>
    <ErrorNotice :error="media.error" />
    <canvas ref="canvas" role="img" :aria-label="summary" />
    <p class="toolbar small">
      <span v-for="handle in owners" :key="handle ?? 'pooled'">
        <i :style="{ background: `var(--${colorNameOf(handle)})` }" />
        {{ handle === null ? 'Mixed by collection' : `Handle ${handle}` }}
      </span>
    </p>
    <p class="muted small">
      {{ summary }}. Solid is live data, pale is dead data, a frame is a unit being written, and a dot is one that
      collection filled.
    </p>
  </TitledCard>
</template>

<style scoped>
canvas {
  width: 100%;
}
i {
  display: inline-block;
  width: 0.8em;
  height: 0.8em;
  border-radius: 2px;
}
</style>
