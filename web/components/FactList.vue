<script setup lang="ts">
defineProps<{ facts: readonly (readonly [string, string])[] }>();
</script>

<template>
  <dl>
    <template v-for="[label, value] in facts" :key="label">
      <dt class="muted">{{ label }}</dt>
      <dd>{{ value }}</dd>
    </template>
  </dl>
</template>

<style scoped>
dl {
  display: grid;
  grid-template-columns: minmax(7rem, 45%) minmax(0, 1fr);
  gap: 0.25rem 1rem;
}
</style>
