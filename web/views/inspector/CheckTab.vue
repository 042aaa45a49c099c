<script setup lang="ts">
import { computed } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import type { CheckRun } from '../../../shared/api/inspector.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import StateBadge from '../../components/StateBadge.vue';
import { dateTime, text, words } from '../../format.js';
import { call } from '../../live/api.js';
import { useServerEvent } from '../../live/connection.js';
import { useAction, useResource } from '../../live/use-resource.js';

const { drive } = defineProps<{ drive: DriveItem }>();

const LOOKS = { fail: 'critical', warn: 'warning', pass: 'ok', skip: 'absent' } as const;
const RESULTS = ['fail', 'warn', 'pass', 'skip'] as const;

const last = useResource(
  () => drive.id,
  () => call('GET /drives/:id/check', { id: drive.id }),
);
const run = computed((): CheckRun | null => last.data?.run ?? null);
const action = useAction();
useServerEvent('check', (news) => news.drive_id === drive.id && (last.data = { run: news }));

const isRunning = computed(() => run.value?.state === 'running');
const toggle = (): Promise<void> =>
  action.run(() =>
    call(`${isRunning.value ? 'DELETE' : 'POST'} /drives/:id/check`, { id: drive.id }).then(last.reload),
  );
const groups = computed(() =>
  RESULTS.map((result) => ({
    result,
    checks: run.value?.checks.filter((check) => check.result === result) ?? [],
  })).filter(({ checks }) => checks.length > 0),
);
</script>

<template>
  <div class="stack">
    <div class="card stack">
      <p>
        The self-check tests how the drive handles MCTP, NVMe-MI and Admin commands. It is not a certification. It
        alters no setting, but the drive may log the wrong commands that it is sent on purpose, and it is not polled
        meanwhile.
      </p>
      <div class="toolbar">
        <button class="primary" :disabled="action.busy" @click="toggle">
          {{ isRunning ? 'Stop' : 'Run the checks' }}
        </button>
        <template v-if="run">
          <progress :value="run.checks.length" :max="run.total" aria-label="Checks done" />
          <span>{{ words(run.state) }}: {{ run.checks.length }} of {{ run.total }}</span>
          <StateBadge v-for="{ result, checks } in groups" :key="result" :state="LOOKS[result]"
            >{{ checks.length }} {{ result }}</StateBadge
          >
          <span class="muted small">started {{ dateTime(run.started_at) }}</span>
        </template>
      </div>
    </div>
    <ErrorNotice
      :error="action.error ?? last.error ?? (run?.error ? { code: 'failed', message: run.error, hint: null } : null)"
    />
    <ul v-if="run?.checks.length" class="card">
      <li v-for="{ id, title, result, message } in groups.flatMap(({ checks }) => checks)" :key="id">
        <StateBadge :state="LOOKS[result]">{{ words(result) }}</StateBadge>
        <div>
          <p>
            {{ title }} <code class="muted">{{ id }}</code>
          </p>
          <p v-if="message" class="muted">{{ text(message) }}</p>
        </div>
      </li>
    </ul>
  </div>
</template>

<style scoped>
li {
  display: grid;
  grid-template-columns: 5rem minmax(0, 1fr);
  align-items: start;
  padding: 0.35rem 0;
}
li + li {
  border-top: 1px solid var(--grid);
}
</style>
