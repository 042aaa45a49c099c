<script setup lang="ts">
import type { FaultControl } from '../../../shared/api/simulator.js';
import LogInput from './LogInput.vue';
import NumberInput from './NumberInput.vue';

defineProps<{ faults: FaultControl[] }>();
const emit = defineEmits<{ change: [name: string, value: number | boolean] }>();

const UNITS = { share: '%', celsius: '°C', ms: 'ms', log: 'hex' };
</script>

<template>
  <ul>
    <li v-for="fault in faults" :key="fault.name" :class="{ on: fault.value }">
      <div>
        <label :for="fault.name">{{ fault.label }}</label>
        <p :id="`${fault.name}-about`" class="muted small">{{ fault.description }}</p>
      </div>
      <input
        v-if="fault.type === 'switch'"
        :id="fault.name"
        type="checkbox"
        :aria-describedby="`${fault.name}-about`"
        :checked="fault.value"
        @change="emit('change', fault.name, ($event.target as HTMLInputElement).checked)"
      />
      <span v-else class="nowrap">
        <LogInput
          v-if="fault.unit === 'log'"
          :id="fault.name"
          :aria-describedby="`${fault.name}-about`"
          :value="fault.value"
          @change="(value) => emit('change', fault.name, value)"
        />
        <NumberInput
          v-else
          :id="fault.name"
          :aria-describedby="`${fault.name}-about`"
          :value="fault.value"
          :max="fault.max"
          :scale="fault.unit === 'share' ? 100 : 1"
          @change="(value) => emit('change', fault.name, value)"
        />
        <span class="unit muted">{{ UNITS[fault.unit] }}</span>
      </span>
    </li>
  </ul>
</template>

<style scoped>
ul {
  display: grid;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 25rem), 1fr));
  gap: 0 1.5rem;
  padding: 0;
}
li {
  display: flex;
  align-items: center;
  justify-content: space-between;
  gap: 0.75rem;
  padding: 0.45rem 0.4rem;
  border-top: 1px solid var(--grid);
}
li > input {
  margin-right: 1.8rem;
}
.on {
  background: var(--warning-wash);
}
.unit {
  display: inline-block;
  width: 1.5rem;
  margin-left: 0.3rem;
}
</style>
