<script setup lang="ts">
import { computed } from 'vue';
import { naturalOrder, text } from '../format.js';
import { drives } from '../live/connection.js';

const id = defineModel<string>({ required: true });
defineProps<{ label: string }>();

const options = computed(() => [...drives.values()].sort((a, b) => naturalOrder(a.id, b.id)));
</script>

<template>
  <label>
    {{ label }}
    <select v-model="id">
      <option v-for="drive in options" :key="drive.id" :value="drive.id">
        {{ text(drive.label ?? drive.id) }} · {{ text(drive.model) }}
      </option>
    </select>
  </label>
</template>
