<script setup lang="ts">
import type { Alert } from '../../../shared/api/alerts.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import LoadedData from '../../components/LoadedData.vue';
import TitledCard from '../../components/TitledCard.vue';
import { call } from '../../live/api.js';
import { server, useServerEvent } from '../../live/connection.js';
import { usePages } from '../../live/use-pages.js';
import { useAction } from '../../live/use-resource.js';
import AlertRow from './AlertRow.vue';

const read = (active: boolean) => async (limit: number) => (await call('GET /alerts', { active, limit })).alerts;
const [active, past] = [usePages(() => 'active', read(true), 250), usePages(() => 'past', read(false))];
const action = useAction();

function take(alert: Alert): void {
  if (alert.cleared_at === null) return active.put(alert);
  active.rows.data &&= active.rows.data.filter(({ id }) => id !== alert.id);
  past.put(alert);
}
useServerEvent('alert', take);

const acknowledge = ({ id }: Alert): Promise<void> =>
  action.run(() => call('POST /alerts/:id/acknowledge', { id }).then(take));
const weight = ({ acknowledged_at, severity }: Alert): number =>
  (acknowledged_at ? 0 : 2) + (severity === 'critical' ? 1 : 0);
</script>

<template>
  <div class="stack">
    <h1>Alerts</h1>
    <ErrorNotice :error="action.error" />
    <TitledCard title="Active">
      <LoadedData v-slot="{ data }" :from="active.rows">
        <p v-if="data.length === 0" class="muted">No alert is active.</p>
        <ul v-else>
          <AlertRow v-for="alert in data.toSorted((a, b) => weight(b) - weight(a))" :key="alert.id" :alert>
            <button v-if="!alert.acknowledged_at && server?.mode === 'monitor'" @click="acknowledge(alert)">
              Acknowledge
            </button>
          </AlertRow>
        </ul>
        <p v-if="active.hasMore()"><button @click="active.more">Show more</button></p>
      </LoadedData>
    </TitledCard>
    <TitledCard title="Past">
      <LoadedData v-slot="{ data }" :from="past.rows">
        <p v-if="data.length === 0" class="muted">
          {{
            server?.mode === 'fleet' ? "Past alerts stay on each chassis's own server." : 'No alert has ended so far.'
          }}
        </p>
        <ul v-else>
          <AlertRow v-for="alert in data" :key="alert.id" :alert />
        </ul>
        <p v-if="past.hasMore()"><button @click="past.more">Show older alerts</button></p>
      </LoadedData>
    </TitledCard>
  </div>
</template>

<style scoped>
ul {
  padding: 0;
}
</style>
