<script setup lang="ts">
import { computed, ref, shallowRef, watch } from 'vue';
import { BYTE_ORDERS } from '../../../shared/dump/block.js';
import { KINDS } from '../../../shared/dump/recognise.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import { text } from '../../format.js';
import { useQuery } from '../../use-query.js';
import ByteExplorer from './ByteExplorer.vue';
import { decode, MOST_BYTES, TOO_LARGE } from './decode-dump.js';

const pasted = ref('');
const opened = shallowRef<Uint8Array | 'too-large' | null>(null);
const kind = useQuery('as');
const order = useQuery('byte-order');
const offset = useQuery('offset');
const chosen = ref(0);
const showsDamaged = ref(false);

const options = computed(() => ({
  as: KINDS.find((name) => name === kind.value),
  byteOrder: BYTE_ORDERS.find((name) => name === order.value),
  offset: /^(\d{1,5}|0x[\da-f]{1,4})$/i.test(offset.value) ? Number(offset.value) : undefined,
}));

const outcome = computed(() => {
  if (opened.value === 'too-large') return TOO_LARGE;
  const input = opened.value ?? new TextEncoder().encode(pasted.value);
  return opened.value || pasted.value.trim() ? decode(input, options.value) : null;
});
const item = computed(() => outcome.value?.items[chosen.value]);
const isDamaged = computed(() => (item.value?.problems.length ?? 0) > 0);
const views = computed(() => item.value?.views() ?? []);
watch(outcome, () => (chosen.value = 0));
watch(item, () => (showsDamaged.value = false));

async function open({ target }: Event): Promise<void> {
  const file = (target as HTMLInputElement).files?.[0];
  if (!file) return;
  pasted.value = '';
  opened.value = file.size > MOST_BYTES ? 'too-large' : new Uint8Array(await file.arrayBuffer());
}
</script>

<template>
  <div class="stack">
    <div class="card stack">
      <label class="field">
        Paste hex, a dump, log lines or a bus trace. It is decoded in this page and sent nowhere.
        <textarea
          v-model="pasted"
          class="mono"
          rows="6"
          spellcheck="false"
          placeholder="0x06 0xbf 0xff 0x1e 0x01 0x00 0x00 …"
          @input="opened = null"
        />
      </label>
      <div class="toolbar">
        <label>
          Read as
          <select v-model="kind">
            <option value="">whatever it is</option>
            <option v-for="name in KINDS" :key="name">{{ name }}</option>
          </select>
        </label>
        <label>
          Byte order
          <select v-model="order">
            <option value="">as the dump shows</option>
            <option v-for="name in BYTE_ORDERS" :key="name" :value="name">{{ name }}-endian words</option>
          </select>
        </label>
        <label>Starts at byte <input v-model="offset" size="8" placeholder="as shown" /></label>
        <label class="toolbar">Or open a file <input type="file" @change="open" /></label>
      </div>
    </div>
    <template v-if="outcome">
      <ErrorNotice :error="outcome.error" />
      <NoticeBox v-if="outcome.notes.length > 0"
        ><p v-for="(note, at) in outcome.notes" :key="at">{{ text(note) }}</p></NoticeBox
      >
      <label v-if="outcome.items.length > 1" class="field">
        {{ outcome.items.length }} found
        <select v-model="chosen" :size="Math.min(8, outcome.items.length)">
          <option v-for="({ title, problems }, at) in outcome.items" :key="at" :value="at">
            {{ at + 1 }}. {{ text([title, ...problems].join(': ')) }}
          </option>
        </select>
      </label>
      <NoticeBox v-for="problem in item?.problems" :key="problem" tone="critical">{{ text(problem) }}</NoticeBox>
      <label v-if="isDamaged && views.length > 0" class="toolbar">
        <input v-model="showsDamaged" type="checkbox" /> Show the fields as they stand, though they cannot be trusted
      </label>
      <div v-if="!isDamaged || showsDamaged" class="columns">
        <ByteExplorer v-for="(view, at) in views" :key="at" :view />
      </div>
    </template>
  </div>
</template>

<style scoped>
.field {
  grid-template-columns: minmax(0, 1fr);
}
.columns {
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 40rem), 1fr));
}
</style>
