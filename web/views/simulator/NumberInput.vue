<script setup lang="ts">
import { ref, watch } from 'vue';

/** What is shown is the value times `scale`. */
const { value, scale, max = undefined } = defineProps<{ value: number; scale: number; max?: number }>();
const emit = defineEmits<{ change: [number] }>();

// A copy, so that the page's refreshes do not undo what is being typed.
const typed = ref<number | string>(0);
watch(
  () => value,
  () => (typed.value = Number((value * scale).toPrecision(4))),
  { immediate: true },
);

function commit({ target }: Event): void {
  if ((target as HTMLInputElement).reportValidity())
    emit('change', Number((Number(typed.value) / scale).toPrecision(12)));
}
</script>

<template>
  <input v-model="typed" type="number" min="0" :max="max && max * scale" step="any" required @change="commit" />
</template>

<style scoped>
input {
  width: 5.5rem;
}
</style>
