<script setup lang="ts">
import { computed, ref, shallowRef, watch } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import type { CommandOutcome } from '../../../shared/api/inspector.js';
import { hex } from '../../../shared/bytes.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import StateBadge from '../../components/StateBadge.vue';
import { call } from '../../live/api.js';
import { server } from '../../live/connection.js';
import { useAction } from '../../live/use-resource.js';
import { NUMBERS, PRESETS, requestOf } from './commands.js';
import type { Form } from './commands.js';
import ExchangeBrowser from './ExchangeBrowser.vue';

const { drive } = defineProps<{ drive: DriveItem }>();

const preset = ref(Object.keys(PRESETS).find((name) => drive.protocol !== 'basic' || name.startsWith('SMBus')) ?? '');
const form = ref<Form>({ type: 'mi' });
watch(preset, (name) => (form.value = { ...(PRESETS[name] ?? form.value) }), { immediate: true });

const outcome = shallowRef<CommandOutcome | null>(null);
const action = useAction();
const mayAlter = computed(() => drive.simulated || server.value?.allow_write);

function send(): Promise<void> {
  outcome.value = null;
  return action.run(
    async () => (outcome.value = await call('POST /drives/:id/commands', { id: drive.id }, requestOf(form.value))),
  );
}
</script>

<template>
  <div class="stack">
    <form class="card stack" @submit.prevent="send">
      <label class="field preset">
        Start from
        <select v-model="preset">
          <option v-for="(_, name) in PRESETS" :key="name">{{ name }}</option>
        </select>
      </label>
      <template v-if="NUMBERS[form.type].length > 0">
        <div class="numbers">
          <label v-for="[key, label] in NUMBERS[form.type]" :key class="field">
            {{ label }}
            <input
              v-model="form[key]"
              class="mono"
              size="10"
              :placeholder="key === 'controller_id' ? 'first' : '0'"
              spellcheck="false"
            />
          </label>
        </div>
        <label class="field">Data to send, in hex <input v-model="form.data" class="mono" spellcheck="false" /></label>
      </template>
      <div class="toolbar">
        <button class="primary" :disabled="action.busy">Send</button>
        <span class="muted">{{
          mayAlter
            ? 'A command that alters the drive is carried out, and logged.'
            : 'A command that would alter the drive is refused, since the server runs without --allow-write.'
        }}</span>
      </div>
    </form>
    <ErrorNotice :error="action.error ?? outcome?.error ?? null" />
    <template v-if="outcome">
      <p v-if="!outcome.error" class="toolbar" role="status">
        <StateBadge state="ok">Done</StateBadge>
        {{ outcome.data.length / 2 }} bytes in {{ outcome.elapsed_ms.toFixed(1) }} ms<template
          v-if="outcome.result !== null"
          >, result {{ hex(outcome.result, 8) }}</template
        >
      </p>
      <ExchangeBrowser
        :bus="drive.bus"
        :exchanges="outcome.exchanges"
        :opened="outcome.exchanges.at(-1)?.seq"
        empty="Nothing crossed the bus."
      />
    </template>
  </div>
</template>

<style scoped>
.preset {
  width: 26rem;
  grid-template-columns: minmax(0, 1fr);
}
.numbers {
  display: grid;
  grid-template-columns: repeat(auto-fill, minmax(max(8rem, 18%), 1fr));
  gap: 0.75rem;
}
</style>
