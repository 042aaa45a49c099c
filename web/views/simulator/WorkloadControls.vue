<script setup lang="ts">
import type { WorkloadSettings } from '../../../shared/api/simulator.js';
import NumberInput from './NumberInput.vue';

defineProps<{ workload: WorkloadSettings }>();
const emit = defineEmits<{ change: [Partial<WorkloadSettings>] }>();

const KINDS: Record<WorkloadSettings['kind'], string> = {
  idle: 'Idle',
  uniform: 'Uniform random',
  sequential: 'Sequential',
  'hot-cold': 'Hot and cold data',
  cache: 'Flash cache',
};
</script>

<template>
  <div class="toolbar">
    <label>
      Pattern
      <select
        :value="workload.kind"
        @change="emit('change', { kind: ($event.target as HTMLSelectElement).value as WorkloadSettings['kind'] })"
      >
        <option v-for="(label, kind) in KINDS" :key="kind" :value="kind">{{ label }}</option>
      </select>
    </label>
    <label
      >Rate
      <NumberInput
        :value="workload.bytes_per_second"
        :scale="1e-6"
        @change="(rate) => emit('change', { bytes_per_second: rate })"
      />
      MB/s</label
    >
    <label>
      <input
        type="checkbox"
        :checked="workload.hints"
        @change="emit('change', { hints: ($event.target as HTMLInputElement).checked })"
      />
      Placement hints
    </label>
  </div>
</template>
