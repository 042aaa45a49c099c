<script setup lang="ts">
import { computed, ref, useTemplateRef } from 'vue';
import type { ByteView } from '../../../shared/api/inspector.js';
import type { FieldNode } from '../../../shared/layout/index.js';
import TitledCard from '../../components/TitledCard.vue';
import { text } from '../../format.js';

const { view } = defineProps<{ view: ByteView }>();

const ROW = 8;
/** More than the longest NVMe-MI message. */
const MOST_BYTES = 4352;
const MOST_FIELDS = 2000;

type Row = FieldNode & { depth: number };
const flatten = (nodes: readonly FieldNode[], depth: number): Row[] =>
  nodes.flatMap((node) => [{ ...node, depth }, ...flatten(node.children ?? [], depth + 1)]);

const fields = computed(() => flatten(view.fields, 0).slice(0, MOST_FIELDS));
const rows = computed(() =>
  (view.hex.slice(0, 2 * MOST_BYTES).match(new RegExp(`.{1,${2 * ROW}}`, 'g')) ?? []).map(
    (row) => row.match(/../g) ?? [],
  ),
);
const lit = ref(-1);
const [fieldPane, bytePane] = [useTemplateRef('fieldPane'), useTemplateRef('bytePane')];

const covers = (field: Row | undefined, at: number): boolean =>
  field !== undefined && at >= field.offset && at < field.offset + field.size;

/** Scrolls the pane alone; `scrollIntoView` would move the page under the pointer too. */
function reveal(pane: HTMLElement | null, index: number): void {
  const child = pane?.children[index];
  if (!pane || !(child instanceof HTMLElement)) return;
  const isInView =
    child.offsetTop >= pane.scrollTop && child.offsetTop + child.offsetHeight <= pane.scrollTop + pane.clientHeight;
  if (!isInView) pane.scrollTop = child.offsetTop - pane.clientHeight / 3;
}

function lightField(index: number): void {
  lit.value = index;
  reveal(bytePane.value, Math.floor((fields.value[index]?.offset ?? 0) / ROW));
}

function lightByte({ target }: Event): void {
  const at = Number((target as HTMLElement).dataset.at);
  if (Number.isNaN(at)) return;
  lit.value = fields.value.findLastIndex((field) => covers(field, at));
  reveal(fieldPane.value, lit.value);
}
</script>

<template>
  <TitledCard :title="view.title">
    <template #tools
      ><span class="muted small">{{ view.hex.length / 2 }} bytes</span></template
    >
    <div class="panes">
      <ul ref="fieldPane" aria-label="Fields">
        <li v-for="(field, index) in fields" :key="index">
          <button
            :class="{ lit: index === lit, group: field.children }"
            :style="{ paddingLeft: `${0.3 + 0.8 * field.depth}rem` }"
            @pointerenter="lightField(index)"
            @focus="lightField(index)"
          >
            <span class="label">{{ text(field.label) }}</span>
            <span v-if="field.text !== ''" class="value">{{ text(field.text) }}</span>
          </button>
        </li>
      </ul>
      <div ref="bytePane" class="bytes mono" tabindex="0" role="group" aria-label="Bytes" @pointerover="lightByte">
        <div
          v-for="(row, line) in rows"
          :key="line"
          v-memo="[row, row.map((_, column) => covers(fields[lit], line * ROW + column)).join()]"
        >
          <span class="muted offset">{{ (line * ROW).toString(16).padStart(4, '0') }}</span>
          <span
            v-for="(pair, column) in row"
            :key="column"
            :data-at="line * ROW + column"
            :class="{ lit: covers(fields[lit], line * ROW + column) }"
            >{{ pair }}</span
          >
        </div>
      </div>
    </div>
  </TitledCard>
</template>

<style scoped>
.panes {
  display: flex;
  flex-wrap: wrap-reverse;
  gap: 0.75rem;
  align-items: flex-end;
}
.panes > * {
  position: relative;
  max-height: 32rem;
  overflow-y: auto;
}
ul {
  flex: 1 1 18rem;
  min-width: 0;
  padding: 0;
  list-style: none;
}
button {
  display: flex;
  justify-content: space-between;
  gap: 1rem;
  width: 100%;
  min-height: 24px;
  padding: 0.1rem 0.3rem;
  border: 0;
  border-radius: 3px;
  font-size: 0.9rem;
  text-align: left;
  white-space: normal;
  cursor: default;
  outline-offset: -2px;
}
.label {
  flex: 0 0 auto;
  max-width: 60%;
  color: var(--muted);
}
.group .label {
  color: var(--text);
  font-weight: 600;
}
.value {
  min-width: 0;
  overflow-wrap: anywhere;
  text-align: right;
}
.bytes {
  flex: none;
  padding: 0.3rem 0.5rem;
  background: var(--raised);
  border-radius: 6px;
  cursor: default;
}
.bytes span {
  display: inline-block;
  padding: 0 0.22rem;
}
.offset {
  margin-right: 0.3rem;
}
button.lit {
  background: var(--highlight);
}
span.lit {
  background: var(--accent);
  color: var(--on-accent);
}
@media (max-width: 760px) {
  .bytes {
    max-height: 10rem;
  }
}
</style>
