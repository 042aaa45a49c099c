<script setup lang="ts">
import type { DriveDetail } from '../../../shared/api/drive.js';
import type { SimulatorAction, SimulatorChange, SimulatorState } from '../../../shared/api/simulator.js';
import ErrorNotice from '../../components/ErrorNotice.vue';
import LoadedData from '../../components/LoadedData.vue';
import NoticeBox from '../../components/NoticeBox.vue';
import TitledCard from '../../components/TitledCard.vue';
import { celsius, rate, ratio } from '../../format.js';
import { call } from '../../live/api.js';
import { useAction, useResource } from '../../live/use-resource.js';
import FaultControls from './FaultControls.vue';
import MediaMap from './MediaMap.vue';
import WorkloadControls from './WorkloadControls.vue';

const { drive } = defineProps<{ drive: DriveDetail }>();

const state = useResource(
  () => drive.id,
  () => call('GET /simulator/drives/:id', { id: drive.id }),
  () => 5000,
);
const action = useAction();
const apply = (answer: Promise<SimulatorState>): Promise<void> => action.run(async () => (state.data = await answer));
const change = (body: SimulatorChange): Promise<void> =>
  apply(call('PATCH /simulator/drives/:id', { id: drive.id }, body));
const act = (name: SimulatorAction): Promise<void> =>
  apply(call('POST /simulator/drives/:id/actions', { id: drive.id }, { action: name }));
</script>

<template>
  <div class="stack">
    <NoticeBox
      >These are the simulator's own controls and its own view of the flash. Every other page shows only what crossed
      the bus.</NoticeBox
    >
    <ErrorNotice :error="action.error" />
    <LoadedData v-slot="{ data }" :from="state">
      <div class="panels">
        <div class="stack controls">
          <TitledCard title="Host workload">
            <WorkloadControls
              v-if="data.workload"
              :workload="data.workload"
              @change="(workload) => change({ workload })"
            />
            <p v-else class="muted">This drive has no namespace for a host to write to.</p>
            <p class="muted">
              Seen over the bus: {{ rate(drive.write_bytes_per_second) }}, {{ celsius(drive.temperature_celsius) }},
              write amplification
              <strong>{{ ratio(drive.fdp?.waf_interval) }}</strong>
            </p>
          </TitledCard>
          <TitledCard title="Slot">
            <div class="toolbar">
              <button @click="act(data.present ? 'pull' : 'insert')">
                {{ data.present ? 'Pull the drive' : 'Insert the drive' }}
              </button>
              <button @click="act('replace')">Swap for a new drive</button>
              <button :disabled="!data.present" @click="act('power-cycle')">Power cycle</button>
            </div>
          </TitledCard>
        </div>
        <MediaMap :id="drive.id" />
      </div>
      <TitledCard title="Faults">
        <template #tools><button @click="act('clear-faults')">Clear all faults</button></template>
        <FaultControls
          :faults="data.faults.filter(({ name }) => name !== 'removed')"
          @change="(name, value) => change({ faults: { [name]: value } })"
        />
      </TitledCard>
    </LoadedData>
  </div>
</template>

<style scoped>
.controls {
  align-content: stretch;
}
</style>
