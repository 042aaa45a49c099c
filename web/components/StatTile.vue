<script setup lang="ts">
defineProps<{ label: string; value: string; note?: string }>();
</script>

<template>
  <div class="card tile">
    <p class="muted small">{{ label }}</p>
    <p class="value">{{ value }}</p>
    <p v-if="note" class="muted small">{{ note }}</p>
  </div>
</template>

<style scoped>
.tile {
  padding-block: 0.7rem;
}
.value {
  font-size: 1.5rem;
  font-weight: 600;
  line-height: 1.3;
}
</style>
