<script setup lang="ts">
defineProps<{ label: string; headings: string[]; rows: string[][]; empty?: string }>();

/** More rows scroll in their own frame. */
const MOST_ROWS = 40;
/** A phone has no room for more, so each row becomes a block of labelled cells. */
const MOST_COLUMNS = 4;
</script>

<template>
  <p v-if="rows.length === 0" class="muted">{{ empty ?? 'None' }}</p>
  <div v-else class="scroller" :class="{ long: rows.length > MOST_ROWS }" tabindex="0" role="group" :aria-label="label">
    <table :class="{ folding: headings.length > MOST_COLUMNS }">
      <thead>
        <tr>
          <th v-for="heading in headings" :key="heading">{{ heading }}</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(row, line) in rows" :key="line">
          <td
            v-for="(cell, column) in row"
            :key="column"
            :class="{ nowrap: cell.length < 10 }"
            :data-label="headings[column]"
          >
            {{ cell }}
          </td>
        </tr>
      </tbody>
    </table>
  </div>
</template>

<style scoped>
.scroller {
  overflow: auto;
}
.long {
  max-height: 40rem;
}
thead th {
  white-space: normal;
  vertical-align: bottom;
}
:is(th, td):first-child {
  padding-left: 0;
}
:is(th, td):last-child {
  padding-right: 0;
}
@media (max-width: 760px) {
  th,
  td {
    padding-inline: 0.35rem;
  }
  .folding thead {
    display: none;
  }
  .folding tr {
    display: grid;
    grid-template-columns: repeat(3, minmax(0, 1fr));
    gap: 0.35rem 0.5rem;
    padding-block: 0.5rem;
    border-top: 1px solid var(--grid);
  }
  .folding td {
    padding: 0;
    border: 0;
  }
  .folding td::before {
    content: attr(data-label);
    display: block;
    color: var(--muted);
    font-size: 0.8rem;
  }
}
</style>
