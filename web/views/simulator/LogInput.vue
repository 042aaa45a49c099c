<script setup lang="ts">
import { ref, watch } from 'vue';

/** A log identifier, typed in hex. The value is 0 for none, and so 100h for log 00h. */
const { value } = defineProps<{ value: number }>();
const emit = defineEmits<{ change: [number] }>();

const LOG_ZERO = 0x100;

// A copy, so that the page's refreshes do not undo what is being typed.
const typed = ref('');
watch(
  () => value,
  () => (typed.value = value === 0 ? '' : (value % LOG_ZERO).toString(16).toUpperCase().padStart(2, '0')),
  { immediate: true },
);

function commit({ target }: Event): void {
  if (!(target as HTMLInputElement).reportValidity()) return;
  emit('change', typed.value === '' ? 0 : parseInt(typed.value, 16) || LOG_ZERO);
}
</script>

<template>
  <input
    v-model="typed"
    type="text"
    pattern="(0[xX])?[0-9a-fA-F]{1,2}[hH]?"
    placeholder="none"
    title="One or two hex digits, such as C0"
    @change="commit"
  />
</template>

<style scoped>
input {
  width: 5.5rem;
}
</style>
