<script setup lang="ts">
import StateIcon from './StateIcon.vue';

defineProps<{ tone?: 'warning' | 'critical' }>();
</script>

<template>
  <div class="notice" :class="tone" :role="tone === 'critical' ? 'alert' : 'status'">
    <StateIcon v-if="tone" :state="tone" />
    <div><slot /></div>
  </div>
</template>

<style scoped>
.notice {
  display: flex;
  gap: 0.6rem;
  padding: 0.65rem 1rem;
  background: var(--raised);
  border: 1px solid var(--border);
  border-radius: var(--radius);
}
.notice > svg {
  margin-top: 0.15em;
}
.notice > div {
  min-width: 0;
}
.notice.warning {
  background: var(--warning-wash);
  border-color: var(--warning);
}
.notice.critical {
  background: var(--critical-wash);
  border-color: var(--critical);
}
</style>
