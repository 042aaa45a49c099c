<script setup lang="ts">
defineProps<{ facts: readonly (readonly [string, string])[]; inColumns?: boolean }>();
</script>

<template>
  <dl :class="{ spread: inColumns }">
    <div v-for="[label, value] in facts" :key="label">
      <dt class="muted">{{ label }}</dt>
      <dd>{{ value }}</dd>
    </div>
  </dl>
</template>

<style scoped>
div {
  display: grid;
  grid-template-columns: minmax(7rem, min(48%, 20rem)) minmax(0, 1fr);
  gap: 1rem;
  padding-block: 0.125rem;
  break-inside: avoid;
}
.spread {
  columns: 33rem;
  column-gap: 2rem;
  column-rule: 1px solid var(--grid);
}
</style>
