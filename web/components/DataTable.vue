<script setup lang="ts">
defineProps<{ label: string; headings: string[]; rows: string[][]; empty?: string }>();
</script>

<template>
  <p v-if="rows.length === 0" class="muted">{{ empty ?? 'None' }}</p>
  <div v-else class="scroller" tabindex="0" role="group" :aria-label="label">
    <table>
      <thead>
        <tr>
          <th v-for="heading in headings" :key="heading">{{ heading }}</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(row, line) in rows" :key="line">
          <td v-for="(cell, column) in row" :key="column" :class="{ nowrap: cell.length < 16 }">{{ cell }}</td>
        </tr>
      </tbody>
    </table>
  </div>
</template>

<style scoped>
.scroller {
  max-height: 26rem;
  overflow: auto;
}
:is(th, td):first-child {
  padding-left: 0;
}
</style>
